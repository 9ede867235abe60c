import { withoutIdentifiers } from '../identifiers.ts';
import type { Partition, PartitionTable } from '../report.ts';
import { both, type Change, type Matched, match } from './changes.ts';

/** By what a partition is for. Its GUID is new in every build, and its place moves with the sizes before it. */
export function matchPartitions(tables: Change<PartitionTable>): Matched<Partition> {
  const keys = new Map<Partition, string>();
  for (const { Type: table, Partitions } of [tables.from, tables.to]) {
    const taken = new Set<string>();
    for (const partition of Partitions) {
      const { Type, Name, Index } = partition;
      const key = table === 'gpt' ? `gpt:${Type}:${Name.toLowerCase() || '-'}` : `mbr:${Type}:-:idx=${Index}`;
      keys.set(partition, taken.has(key) ? `${key}#idx=${Index}` : key);
      taken.add(key);
    }
  }
  return match(
    both(tables, ({ Partitions }) => Partitions),
    (partition) => keys.get(partition) ?? '',
  );
}

/** By path. FAT ignores case, and a path may hold a machine id that is new in every build. */
export function matchFiles<T extends { path: string }>(files: Change<readonly T[]>): Matched<T> {
  return match(
    files,
    ({ path }) => path,
    ({ path }) => withoutIdentifiers(path).toLowerCase(),
  );
}
