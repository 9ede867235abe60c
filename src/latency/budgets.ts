import { refuse } from '../io/errors.ts';
import { suggestion } from '../io/schema-problems.ts';
import { nameList, parseAmount } from '../io/units.ts';
import { isMapping, type YamlFile } from '../io/yaml.ts';
import { formatMs, labelOf, type Series, STATISTICS } from './series.ts';

const METRICS = [...STATISTICS, 'fps', 'count'] as const;
export type Metric = (typeof METRICS)[number];

export interface Budget {
  selector: string;
  place: string;
  limits: [Metric, number][];
}

/** One figure against one limit. */
export interface Check extends Pick<Series, 'kind' | 'name' | 'instance'> {
  against: 'budget' | 'baseline';
  metric: Metric;
  /** Absent where the series has no such figure, which fails. */
  value?: number;
  limit: number;
  /** The baseline's figure. */
  was?: number;
  passed: boolean;
}

export interface Verdict {
  checks: Check[];
  problems: string[];
}

/** More of these is better, so their limit is a floor. */
export const isFloor = (metric: Metric): boolean => metric === 'fps' || metric === 'count';

export function formatFigure(metric: Metric, value: number | undefined): string {
  if (value === undefined) return 'unknown';
  return isFloor(metric) ? String(Number(value.toFixed(2))) : formatMs(value);
}

export function checkOf(series: Series, against: Check['against'], metric: Metric, limit: number): Check {
  const { kind, name, instance, [metric]: value } = series;
  const passed = value !== undefined && (isFloor(metric) ? value >= limit : value <= limit);
  return { kind, name, instance, against, metric, value, limit, passed };
}

export function parseBudgets({ data, place }: YamlFile): Budget[] {
  const problems: string[] = [];
  const form = 'Write a series and its limits, such as `pipeline: {p95: 40, fps: 25}`.';
  const entries = isMapping(data) ? Object.entries(data) : [];
  if (entries.length === 0) problems.push(`${place([])}: there are no budgets. ${form}`);
  const budgets = entries.map(([selector, given]): Budget => {
    const pairs = isMapping(given) ? Object.entries(given) : [];
    if (pairs.length === 0) problems.push(`${place([selector])}: \`${selector}\` has no limits. ${form}`);
    const limits = pairs.flatMap(([key, text]): Budget['limits'] => {
      const metric = METRICS.find((each) => each === key.toLowerCase());
      const limit = typeof text === 'string' ? parseAmount(text, metric && isFloor(metric) ? metric : 'ms') : undefined;
      if (metric && limit !== undefined) return [[metric, limit]];
      const meant = suggestion(key, METRICS);
      const fault = metric
        ? `must be a number${isFloor(metric) ? '' : ' of milliseconds'}, such as \`12.5\`.`
        : `is not a figure. There are ${nameList(METRICS)}.${meant && !/^p\d/.test(key) ? ` Did you mean \`${meant}\`?` : ''}`;
      problems.push(`${place([selector, key])}: \`${key}\` ${fault}`);
      return [];
    });
    return { selector, place: place([selector]), limits };
  });
  refuse(problems);
  return budgets;
}

/** `*` stands for any text. */
function fits(pattern: string, name: string): boolean {
  const [first = '', ...pieces] = pattern.split('*');
  const last = pieces.pop();
  if (last === undefined) return name === pattern;
  let at = name.startsWith(first) ? first.length : -1;
  for (const piece of pieces) at = at < 0 || !name.includes(piece, at) ? -1 : name.indexOf(piece, at) + piece.length;
  return at >= 0 && name.slice(at).endsWith(last);
}

function selects(selector: string, { kind, name }: Series): boolean {
  const [, wanted, pattern = '*'] = /^(pipeline|element)(?::(.+)|:)?$/.exec(selector) ?? [];
  return wanted ? kind === wanted && fits(pattern, name) : fits(selector, name);
}

export function checkBudgets(budgets: readonly Budget[], series: readonly Series[]): Verdict {
  const verdict: Verdict = { checks: [], problems: [] };
  for (const { selector, place, limits } of budgets) {
    const matched = series.filter((each) => selects(selector, each));
    if (matched.length === 0) {
      verdict.problems.push(
        `${place}: the budget \`${selector}\` matches no series. Correct or remove it. There are ${nameList(
          series.map(({ kind, name }) => `${kind}:${name}`),
          20,
        )}.`,
      );
    }
    for (const check of matched.flatMap((each) =>
      limits.map(([metric, limit]) => checkOf(each, 'budget', metric, limit)),
    )) {
      const { metric, value, limit, passed } = check;
      verdict.checks.push(check);
      if (!passed)
        verdict.problems.push(
          `The ${metric} of ${labelOf(check)} is ${formatFigure(metric, value)}, and its budget is ${isFloor(metric) ? 'at least ' : ''}${formatFigure(metric, limit)}.`,
        );
    }
  }
  return verdict;
}
