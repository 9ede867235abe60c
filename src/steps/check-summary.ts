import { ALL_ARCHES, CHANGES } from '../checks/ids.ts';
import { findingLine } from '../checks/junit.ts';
import { type CheckResult, checkedAnything, type Finding, labelOf, type Results } from '../checks/results.ts';
import { displayUrl } from '../io/download.ts';
import { groupBy, unique } from '../io/groups.ts';
import { httpUrl } from '../io/http.ts';
import { count } from '../io/units.ts';
import { type Cell, code, type Details, filledColumns, type Summary, type Table } from '../runtime/summary.ts';

type Row = readonly CheckResult[];

const failuresOf = ({ findings }: CheckResult): Finding[] => findings.filter(({ warning }) => !warning);
const warningsOf = ({ findings }: CheckResult): Finding[] => findings.filter(({ warning }) => warning);
const rowsOf = ({ results }: Results): [string, Row][] => [...groupBy(results, ({ check }) => check)];
const hasFailed = (row: Row): boolean => row.some(({ status }) => status === 'failed');
const onArches = (row: Row): string =>
  row[0]?.arch === ALL_ARCHES ? 'across architectures' : `on ${row.map(({ arch }) => arch).join(', ')}`;

/** The log's line for one check. */
export function logLine(row: Row): string {
  const having = (status: CheckResult['status']): Row => row.filter((result) => result.status === status);
  const [failed, passed, skipped] = [having('failed'), having('passed'), having('skipped')];
  const warnings = row.flatMap(warningsOf).length;
  const parts = [
    ...(failed.length > 0 ? [`${count(failed.flatMap(failuresOf).length, 'finding')} ${onArches(failed)}`] : []),
    ...(passed.length > 0 ? [`passed ${onArches(passed)}`] : []),
    ...(warnings > 0 ? [count(warnings, 'warning')] : []),
    ...[...groupBy(skipped, ({ detail }) => detail)].map(([reason, some]) => `skipped ${onArches(some)}: ${reason}`),
  ];
  return `${failed.length > 0 ? 'FAIL' : passed.length > 0 ? 'OK  ' : 'SKIP'} ${row[0]?.check}: ${parts.join('; ')}`;
}

/** One for each check that failed. */
export function problemsOf(results: Results): string[] {
  const problems = rowsOf(results).flatMap(([check, row]) => {
    const [first, ...rest] = row.flatMap(failuresOf);
    const failed = row.filter(({ status }) => status === 'failed');
    return first
      ? `\`${check}\` failed ${onArches(failed)}${rest.length > 0 ? `, with ${count(rest.length + 1, 'finding')}. The first` : ''}: ${findingLine(first)}`
      : [];
  });
  if (checkedAnything(results.results)) return problems;
  return [...problems, 'Nothing was checked: every check was skipped. Choose other `checks` or `arches`.'];
}

function headlineOf(results: Results): string {
  const rows = rowsOf(results)
    .filter(([check]) => check !== CHANGES)
    .map(([, row]) => row);
  const ran = rows.filter(checkedAnything);
  const skipped = rows.length > ran.length ? `, ${rows.length - ran.length} skipped` : '';
  const { baseUrl } = results.release;
  const label = `${labelOf(results.release)}${baseUrl ? ` at \`${baseUrl}\`` : ''}`;
  const failed = rows.filter(hasFailed).length;
  if (ran.length === 0) return `${label}: nothing was checked`;
  if (failed > 0) return `${label}: ${failed} of ${count(ran.length, 'check')} failed${skipped}`;
  return `${label}: ${count(ran.length, 'check')} passed${skipped}${results.ok ? '' : ', but the comparison with the previous release failed'}`;
}

function mark(result: CheckResult | undefined): string {
  if (!result) return '';
  if (result.status === 'skipped') return '➖';
  if (result.status === 'failed') return `❌ ${failuresOf(result).length}`;
  return result.findings.length > 0 ? `⚠️ ${result.findings.length}` : '✅';
}

function grid(results: Results): Table {
  const all = unique(results.results.map(({ arch }) => arch));
  const arches = [...all.filter((arch) => arch !== ALL_ARCHES), ...all.filter((arch) => arch === ALL_ARCHES)];
  return {
    columns: ['Check', ...arches.map((arch) => (arch === ALL_ARCHES ? 'Across all' : arch))],
    rows: rowsOf(results).map(([check, row]) => [
      code(check),
      ...arches.map((arch) => mark(row.find((result) => result.arch === arch))),
    ]),
  };
}

function link(url: string | undefined): Cell {
  const address = httpUrl(url ?? '');
  return address ? { text: displayUrl(address).replace(/^\w+:\/\//, ''), url: address.href } : code(url);
}

/** An even share for each architecture, so that one with thousands of findings does not hide the others. */
function sample<T>(lists: readonly T[][], most: number): T[] {
  const share = Math.ceil(most / Math.max(1, lists.filter((list) => list.length > 0).length));
  return lists.flatMap((list) => list.slice(0, share));
}

function withRest(table: Table, total: number): Table {
  const rest = total - table.rows.length;
  return rest > 0 ? { ...table, rows: [...table.rows, ['…', `and ${rest} more, in the Markdown report`]] } : table;
}

function findingsTable(row: Row, pick: (result: CheckResult) => Finding[], most: number): Table {
  const lists = row.map((result) => pick(result).map((finding) => ({ ...finding, arch: result.arch })));
  const shown = sample(lists, most);
  // Whole digests would push the other columns off a job's page.
  const value = (text: string | undefined): string =>
    code(Number.isFinite(most) ? text?.replace(/^(\w+:[0-9a-f]{12})[0-9a-f]{20,}$/, '$1…') : text);
  const table = filledColumns(shown, {
    Architecture: ({ arch }) => (arch === ALL_ARCHES ? '' : arch),
    // Named once for each group.
    Source: ({ source }, index) => (source === shown[index - 1]?.source ? '' : code(source)),
    Package: (finding) => code(finding.package),
    Finding: ({ message }) => message,
    Expected: ({ expected }) => value(expected),
    Actual: ({ actual }) => value(actual),
    URL: ({ url }) => link(url),
  });
  const total = lists.reduce((sum, list) => sum + list.length, 0);
  return withRest(table, total);
}

function findingDetails(results: Results, noun: 'finding' | 'warning', most: number): Details[] {
  const pick = noun === 'finding' ? failuresOf : warningsOf;
  return rowsOf(results).map(([check, row]) => ({
    title: `${noun === 'finding' ? '❌' : '⚠️'} ${check}: ${count(row.flatMap(pick).length, noun)}`,
    table: findingsTable(row, pick, most),
    open: noun === 'finding' || check === CHANGES,
  }));
}

function changeDetails({ changes }: Results, most: number): Details[] {
  return [...groupBy(changes, ({ kind }) => kind)].map(([kind, all]) => {
    const same = [...groupBy(all, (change) => `${change.package} ${change.from} ${change.to}`).values()];
    const rows = same
      .slice(0, most)
      .map((each) => [
        code(each[0].package),
        code(each[0].from),
        code(each[0].to),
        each.map(({ arch }) => arch).join(', '),
      ]);
    return {
      title: `${count(same.length, 'package')} ${kind}`,
      table: withRest({ columns: ['Package', 'Before', 'Now', 'Architectures'], rows }, same.length),
    };
  });
}

function coverage(title: string, column: string, results: Row): Details {
  const groups = [...groupBy(results, ({ check, detail }) => `${check} ${detail}`).values()];
  const rows = groups.map((each) => [code(each[0].check), each.map(({ arch }) => arch).join(', '), each[0].detail]);
  return { title, table: { columns: ['Check', 'Architectures', column], rows } };
}

/** `most` is about how many rows a list of findings or changes may have. */
export function summarizeChecks(results: Results, most: number): Summary {
  return {
    headline: headlineOf(results),
    table: grid(results),
    details: [
      ...findingDetails(results, 'finding', most),
      ...findingDetails(results, 'warning', most),
      ...changeDetails(results, most),
      coverage(
        '➖ What was skipped',
        'Reason',
        results.results.filter(({ status }) => status === 'skipped'),
      ),
      coverage(
        'What was examined',
        'Examined',
        results.results.filter(({ status }) => status !== 'skipped'),
      ),
    ],
  };
}
