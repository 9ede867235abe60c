import type { Comparison, Mode } from '../disk/compare/compare.ts';
import type { Difference } from '../disk/compare/differences.ts';
import type { DiskReport } from '../disk/report.ts';
import { count } from '../io/units.ts';
import { code, type Details, type Summary, type Table } from '../runtime/summary.ts';
import { drawLayout } from './disk-figure.ts';
import { diskSummary, shortName } from './disk-summary.ts';

function differenceTable(differences: readonly Difference[]): Table {
  return {
    columns: ['Where', 'What', 'From', 'To'],
    rows: differences.map(({ place, what, from, to }) => [place, what, code(from), code(to)]),
  };
}

/** Builds tend to have the same name in different folders. */
function namesOf({ from, to }: Comparison): [string, string] {
  return shortName(from) === shortName(to) ? [code(from.file), code(to.file)] : [shortName(from), shortName(to)];
}

export function verdictOf(comparison: Comparison): string {
  const { equality, differences, regressions } = comparison;
  const [from, to] = namesOf(comparison);
  const amount = count(differences.filter(({ volatile }) => !volatile).length, 'difference');
  return {
    binary_identical: `${to} and ${from} hold the same disk, byte for byte`,
    semantically_identical: `${to} equals ${from} in layout and boot files, though their bytes differ`,
    semantically_identical_unverified: `${to} equals ${from} in layout and boot files; other contents were not compared`,
    different: `${to} differs from ${from}: ${amount}, ${regressions.length > 0 ? count(regressions.length, 'regression') : 'no regression'}`,
  }[equality];
}

function countsTable(comparison: Comparison): Table {
  const { partitionTable, partitions, efiBinaries, files = {} } = comparison.diff;
  const row = (name: string, list: Record<string, unknown[] | undefined>): string[] => [
    name,
    ...['added', 'removed', 'modified'].map((key) => String(list[key]?.length ?? 0)),
  ];
  return {
    columns: ['', 'Added', 'Removed', 'Modified'],
    rows: [
      ['Partition table', '', '', partitionTable.changed ? '1' : '0'],
      row('Partitions', { ...partitions }),
      row('EFI programs', { ...efiBinaries }),
      row('Other boot files', { ...files }),
    ],
  };
}

function wholeImage(side: string, report: DiskReport): Details[] {
  const { table = { columns: [], rows: [] }, details = [] } = diskSummary(report);
  return [{ title: 'Partitions', table }, ...details].map(({ title, table: content }) => ({
    title: `${side}: ${title}`,
    table: content,
  }));
}

/** Both layouts to one scale, where they differ. */
function layouts({ from, to }: Comparison, always: boolean): string[] {
  const total = Math.max(from.sizeBytes ?? 0, to.sizeBytes ?? 0);
  const [before, after] = [drawLayout(from, total), drawLayout(to, total)];
  if (before.join() === after.join()) return always ? after : [];
  return ['From', ...before, '', 'To', ...after];
}

export function compareSummary(comparison: Comparison, mode: Mode): Summary {
  const { from, to, differences, regressions, notCompared } = comparison;
  const list = (title: string, column: string, items: string[]): Details => ({
    title,
    table: { columns: [column], rows: items.map((item) => [item]) },
    open: true,
  });
  const brief = mode === 'summary';
  const volatile = brief ? [] : differences.filter((difference) => difference.volatile);
  return {
    headline: verdictOf(comparison),
    findings: regressions.map(({ reason }) => `Regression: ${reason}`),
    figure: brief ? [] : layouts(comparison, mode === 'full'),
    table: brief ? countsTable(comparison) : differenceTable(differences.filter((difference) => !difference.volatile)),
    warnings: [...(to.damage ?? []), ...(to.notes ?? [])].map((text) => `${namesOf(comparison)[1]}: ${text}`),
    details: [
      list('Not compared', 'Part', notCompared),
      { title: `${count(volatile.length, 'change')} that any rebuild brings`, table: differenceTable(volatile) },
      ...(mode === 'full' ? [...wholeImage('From', from), ...wholeImage('To', to)] : []),
    ],
  };
}
