import { groupBy } from '../../io/groups.ts';
import { withoutIdentifiers } from '../identifiers.ts';
import { type DiskReport, type Filesystem, type Partition, type PartitionTable, volumesOf } from '../report.ts';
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
export function matchFiles<T extends { path: string }>(
  files: Change<readonly T[]>,
  homeOf = (_: T): string => '',
): Matched<T> {
  return match(
    files,
    (file) => homeOf(file) + file.path,
    (file) => homeOf(file) + withoutIdentifiers(file.path).toLowerCase(),
  );
}

/** The files of whole disks. One that has moved to another partition is another file, but a partition may be renamed. */
export function matchOnPartitions<T extends { path: string }>(
  disks: Change<DiskReport>,
  pick: (filesystem: Filesystem) => T[] | undefined,
): Matched<T> {
  const homes = new Map<T, string>();
  const files = both(disks, (disk) =>
    [...groupBy(volumesOf(disk), ({ partition }) => partition?.typeName ?? partition?.Type)].flatMap(
      ([type, volumes]) =>
        volumes.flatMap(({ filesystem }, index) => {
          for (const file of pick(filesystem) ?? []) homes.set(file, `${type} ${index} `);
          return pick(filesystem) ?? [];
        }),
    ),
  );
  return matchFiles(files, (file) => homes.get(file) ?? '');
}
