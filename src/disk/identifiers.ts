import { hex } from './fields.ts';
import { type DiskReport, type Partition, volumesOf } from './report.ts';

const GUID = '[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}';
// A machine id, or a UUID without its dashes. A longer run of digits is a hash, which stands for content.
const BARE = '[0-9a-f]{32}';
// The ids of FAT, of an MBR partition and of an ISO could be anything, so they count only where a UUID is announced.
const SHORT =
  '(?<=uuid[=/]"?|--fs[-_]uuid\\b[^\\n]{0,200} \'?|fs_uuid )(?:\\d{4}(?:-\\d\\d){6}|[0-9a-f]{4}-[0-9a-f]{4}|[0-9a-f]{8}-[0-9a-f]{2})';
const LVM = '\\w{6}(?:-\\w{4}){5}-\\w{6}';
const IDENTIFIER = new RegExp(
  `(?<![0-9a-f])(?:${GUID}|${BARE}|(?<=/)${LVM}|(?=[0-9a-f]{4}-|[0-9a-f]{8}-)${SHORT})(?![0-9a-f])`,
  'gi',
);

export function identifiersIn(text: string): string[] {
  return text.match(IDENTIFIER) ?? [];
}

/** Text that is the same for two builds which differ only in their UUIDs. */
export function withoutIdentifiers(text: string): string {
  return text.replace(IDENTIFIER, '<id>');
}

function plain(identifier: string): string {
  return identifier.replaceAll('-', '').toLowerCase();
}

/** Finds the partition that a partition GUID or a file system UUID names. Null stands for the disk as a whole. */
export type Resolver = (identifier: string) => Partition | null | undefined;

export function resolverFor(disk: Pick<DiskReport, 'filesystem' | 'partitionTable'>): Resolver {
  const { Partitions, diskId } = disk.partitionTable;
  const owners = new Map<string, Partition | null>([
    ...Partitions.map(
      (partition) => [plain(partition.guid ?? `${diskId}${hex(partition.slot, 2)}`), partition] as const,
    ),
    ...volumesOf(disk).map(({ filesystem, partition }) => [plain(filesystem.uuid ?? ''), partition ?? null] as const),
  ]);
  return (identifier) => owners.get(plain(identifier));
}
