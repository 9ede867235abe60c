import { unique } from '../../io/groups.ts';
import { lean } from '../fields.ts';
import { type DiskReport, type Filesystem, placeOf } from '../report.ts';
import type { Change } from './changes.ts';
import { type Diff, diffDisks } from './diff.ts';
import { type Difference, differencesIn } from './differences.ts';
import { type Regression, regressionsIn } from './regressions.ts';

export const MODES = ['diff', 'summary', 'full'] as const;
export type Mode = (typeof MODES)[number];

export type EqualityClass =
  'binary_identical' | 'semantically_identical' | 'semantically_identical_unverified' | 'different';

export interface Comparison extends Change<DiskReport> {
  equality: EqualityClass;
  diff: Diff;
  differences: Difference[];
  regressions: Regression[];
  notCompared: string[];
}

function classOf({ from, to }: Change<DiskReport>, differences: Difference[]): EqualityClass {
  const hashed = from.sha256 !== undefined && to.sha256 !== undefined;
  if (hashed && from.sha256 === to.sha256) return 'binary_identical';
  if (differences.some(({ volatile }) => !volatile)) return 'different';
  return hashed ? 'semantically_identical' : 'semantically_identical_unverified';
}

function unreadIn({ filesystem, partitionTable }: DiskReport): string[] {
  const unread = (place: string, found: Filesystem | undefined): string[] => {
    if (!found || found.filesRead) return [];
    if (found.efiBinaries || found.files) return [`The files on ${place} that could not be read`];
    return [`The contents of ${place}${found.type === 'unknown' ? '' : `, which holds ${found.type}`}`];
  };
  return [
    ...unread('the disk', filesystem),
    ...partitionTable.Partitions.flatMap((partition) => unread(placeOf(partition), partition.filesystem)),
    ...(filesystem ? [] : ['The space outside the partitions']),
  ];
}

export function compareDisks(from: DiskReport, to: DiskReport): Comparison {
  const disks = { from, to };
  const diff = diffDisks(disks);
  const differences = differencesIn(disks, diff);
  const equality = classOf(disks, differences);
  const notCompared = equality === 'binary_identical' ? [] : unique([to, from].flatMap(unreadIn));
  return { from, to, equality, diff, differences, regressions: regressionsIn(disks), notCompared };
}

function sentenceOf({ place, what, from, to }: Difference): string {
  return `${place}: ${what}${from && to ? ` ${from} → ${to}` : from || to ? ` (${from ? `was ${from}` : to})` : ''}`.replaceAll(
    '`',
    '',
  );
}

/** The counts are of partitions, and a new size of the disk counts as one more modification. */
function countsOf({ diff }: Comparison): Partial<Record<string, number | boolean>> {
  const any = (part: object | undefined): boolean => Object.keys(part ?? {}).length > 0;
  const { added = [], removed = [], modified = [] } = diff.partitions;
  return lean({
    changed: Object.values(diff).some(any),
    partitionTableChanged: any(diff.partitionTable),
    partitionsChanged: any(diff.partitions),
    filesystemsChanged: any(diff.filesystem) || modified.some(({ filesystem }) => filesystem),
    efiBinariesChanged: any(diff.efiBinaries),
    filesChanged: any(diff.files),
    addedCount: added.length,
    removedCount: removed.length,
    modifiedCount: modified.length + Number(any(diff.image)),
  });
}

/** The JSON of a mode. */
export function documentOf(comparison: Comparison, mode: Mode): object {
  const { from, to, equality: equalityClass, diff, differences, regressions, notCompared } = comparison;
  const always = lean({ regressions, notCompared: notCompared.map((text) => text.replaceAll('`', '')) });
  if (mode === 'diff') return { equalityClass, diff, ...always };
  const summary = countsOf(comparison);
  if (mode === 'summary') return { equalityClass, summary, ...always };
  const volatileReasons = differences.filter(({ volatile }) => volatile).map(sentenceOf);
  const meaningfulReasons = differences.filter(({ volatile }) => !volatile).map(sentenceOf);
  const reasons = {
    volatileDiffs: volatileReasons.length,
    meaningfulDiffs: meaningfulReasons.length,
    volatileReasons,
    meaningfulReasons,
  };
  return {
    schemaVersion: '1',
    from,
    to,
    equality: { class: equalityClass, ...lean(reasons) },
    summary,
    diff,
    ...always,
  };
}
