import { unique } from '../io/groups.ts';
import { count, formatDuration } from '../io/units.ts';
import { type Check, formatFigure, isFloor, type Verdict } from '../latency/budgets.ts';
import { formatMs, type Series } from '../latency/series.ts';
import { code, facts, type Summary } from '../runtime/summary.ts';

const BARS = 10;
const TRENDS = 4;
const WIDTH = 40;
const NAME_WIDTH = 28;
const LEVELS = '▁▂▃▄▅▆▇█';

const nameOf = ({ name, instance }: Pick<Series, 'name' | 'instance'>): string =>
  instance > 1 ? `${name} (${instance})` : name;

function chart(title: string, rows: readonly [Series, string, string][]): string[] {
  const names = rows
    .map(([series]) => nameOf(series))
    .map((name) => (name.length > NAME_WIDTH ? `${name.slice(0, NAME_WIDTH - 1)}…` : name));
  const width = Math.max(...names.map(({ length }) => length));
  return rows.length > 0
    ? [
        '',
        title,
        ...rows.map(([, drawing, note], index) => `${names[index]?.padEnd(width)}  ${drawing.padEnd(WIDTH)}  ${note}`),
      ]
    : [];
}

/** Where windows have to share a column, it shows the slowest, so that no spike is lost. */
function trendRow(series: Series): [Series, string, string] {
  const means = series.trend.map(({ mean }) => mean);
  const columns = Math.min(WIDTH, means.length);
  const edge = (column: number): number => Math.floor((column * means.length) / columns);
  const heights = Array.from({ length: columns }, (_, column) =>
    means.slice(edge(column), edge(column + 1)).reduce((a, b) => Math.max(a, b)),
  );
  const top = Math.max(...heights);
  const drawing = heights.map((height) => LEVELS[Math.round((height / (top || 1)) * (LEVELS.length - 1))]).join('');
  const span = series.trend.reduce((sum, { interval }) => sum + interval, 0);
  return [
    series,
    drawing,
    `${formatMs(means.reduce((a, b) => Math.min(a, b)))} to ${formatMs(top)} in ${formatDuration(span)}`,
  ];
}

function checkRow(check: Check): string[] {
  const { metric, value, limit, was, passed } = check;
  const against = was === undefined ? 'budget' : `baseline of ${formatFigure(metric, was)}`;
  return [
    passed ? '✅' : '❌',
    code(nameOf(check)),
    metric,
    formatFigure(metric, value),
    `${isFloor(metric) ? '≥' : '≤'} ${formatFigure(metric, limit)}`,
    against,
  ];
}

export function describeLatency(series: readonly Series[], { checks, problems }: Verdict): Summary {
  const slowestFirst = (kind: string): Series[] =>
    series.filter((each) => each.kind === kind).sort((a, b) => b.p95 - a.p95);
  const elements = slowestFirst('element');
  const all = [...slowestFirst('pipeline'), ...elements];
  const [main] = all as [Series];
  const figures = `p95 of ${formatMs(main.p95)}${main.fps ? ` at ${main.fps.toFixed(1)} fps` : ''}`;
  const subject =
    main.kind === 'element'
      ? `The slowest element, ${code(main.name)},`
      : all[1]?.kind === 'pipeline'
        ? 'The slowest pipeline'
        : 'The pipeline';
  const judged =
    problems.length > 0
      ? count(problems.length, 'problem')
      : checks.length > 0
        ? `${count(checks.length, 'limit')} kept`
        : 'no limits were set';
  const bar = ({ p95 }: Series): string => '█'.repeat(Math.round((p95 / (elements[0]?.p95 || 1)) * WIDTH)) || '|';
  const dropped = series.reduce((sum, each) => sum + each.dropped, 0);
  return {
    headline: `${subject} has a ${figures}; ${judged}`,
    findings: problems,
    figure: [
      ...chart(
        'Slowest elements, by p95',
        elements.slice(0, BARS).map((each) => [each, bar(each), formatMs(each.p95)]),
      ),
      ...chart(
        'Mean over time',
        all
          .filter(({ trend }) => trend.length > 1)
          .slice(0, TRENDS)
          .map(trendRow),
      ),
    ].slice(1),
    table: {
      columns: ['Kind', 'Name', 'Frames', 'Mean', 'p50', 'p95', 'p99', 'Max', 'fps'],
      rows: all.map((each) => [
        each.kind,
        code(nameOf(each)),
        String(each.count),
        ...[each.mean, each.p50, each.p95, each.p99, each.max].map(formatMs),
        each.fps?.toFixed(1) ?? '',
      ]),
    },
    details: [
      {
        title: 'Limits',
        table: {
          columns: ['', 'Series', 'Figure', 'Measured', 'Limit', 'From'],
          rows: checks.toSorted((a, b) => Number(a.passed) - Number(b.passed)).map(checkRow),
        },
      },
      facts('Measurement', {
        Tracer: unique(series.map(({ tracer }) => (tracer === 'stock' ? "GStreamer's own" : "DL Streamer's"))).join(
          ', ',
        ),
        'Dropped as warm-up': dropped > 0 ? count(dropped, 'record') : undefined,
      }),
    ],
  };
}
