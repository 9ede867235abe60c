import { lean } from '../fields.ts';
import type { BootFile, DiskReport, EfiBinary, Filesystem, Partition, Verity } from '../report.ts';
import { diffBootConfig } from './boot-config-diff.ts';
import {
  both,
  byField,
  type Change,
  type FieldChange,
  fieldChanges,
  type ListDiff,
  listDiff,
  type MapDiff,
  type Matched,
  mapDiff,
  type Pair,
} from './changes.ts';
import { matchFiles, matchOnPartitions, matchPartitions } from './matching.ts';

const UKI_HASHES = ['kernelSha256', 'initrdSha256', 'cmdlineSha256', 'osrelSha256', 'unameSha256'] as const;
const BINARY_FIELDS = [
  'sha256',
  'size',
  'arch',
  'kind',
  'signed',
  'signatureSize',
  'hasSbat',
  'isUki',
  ...UKI_HASHES,
  'signatures',
  'sbat',
  'path',
] as const;
const PARTITION_FIELDS = [
  'guid',
  'Index',
  'Name',
  'Type',
  'StartLBA',
  'EndLBA',
  'SizeBytes',
  'Flags',
  'attrRaw',
  'logicalSectorSize',
  'slot',
  'bootable',
] as const;
const FILESYSTEM_FIELDS = [
  'type',
  'label',
  'uuid',
  'hasShim',
  'hasUki',
  'fatType',
  'blockSize',
  'features',
  'compression',
  'version',
] as const;
const TABLE_FIELDS = [
  'diskGuid',
  'Type',
  'LogicalSectorSize',
  'PhysicalSectorSize',
  'largestFreeSpan',
  'misalignedPartitions',
  'diskId',
  'primaryHeader',
  'backupHeader',
  'bootCodeSha256',
] as const;

export interface Modified<T> extends Pair<T> {
  changes?: FieldChange[];
}

export interface ModifiedBinary extends Modified<EfiBinary> {
  uki?: { sectionSha256?: MapDiff; changed: boolean };
  bootConfig?: object;
}

export interface FilesystemDiff {
  added?: Filesystem;
  removed?: Filesystem;
  modified?: Change<Filesystem> & { changes: FieldChange[] };
}

export interface ModifiedPartition extends Modified<Partition> {
  filesystem?: FilesystemDiff;
  efiBinaries?: ListDiff<EfiBinary, ModifiedBinary>;
}

/** All that differs, whether it counts or not. */
export interface Diff {
  image: { sizeBytes?: Change };
  partitionTable: Record<string, Change | boolean | undefined>;
  partitions: ListDiff<Partition, ModifiedPartition>;
  efiBinaries: ListDiff<EfiBinary, ModifiedBinary>;
  /** The other files of boot partitions. */
  files?: ListDiff<BootFile, Modified<BootFile>>;
  /** One that begins at the first byte. */
  filesystem?: FilesystemDiff;
  verity?: object;
}

function modified<T, D extends object>(pair: Pair<T>, details: D): (Pair<T> & Partial<D>) | undefined {
  const found = lean(details);
  return Object.keys(found).length > 0 ? { ...pair, ...found } : undefined;
}

function diffBinaries(binaries: Matched<EfiBinary>): ListDiff<EfiBinary, ModifiedBinary> {
  return listDiff(binaries, ({ from, to }) => {
    const pair = { key: from.path, from, to };
    const sections = lean({ sectionSha256: mapDiff(from.sectionSha256, to.sectionSha256) });
    const isUki = from.kind === 'uki' || to.kind === 'uki';
    return modified(pair, {
      changes: fieldChanges(pair, BINARY_FIELDS),
      uki:
        isUki && sections.sectionSha256
          ? { ...byField(fieldChanges(pair, UKI_HASHES)), ...sections, changed: true }
          : undefined,
      bootConfig: diffBootConfig(from.bootConfig, to.bootConfig),
    });
  });
}

function diffFilesystem({ from, to }: Change<Filesystem | undefined>): FilesystemDiff {
  if (!from || !to) return lean({ added: to, removed: from });
  const changes = fieldChanges({ from, to }, FILESYSTEM_FIELDS);
  return changes.length > 0 ? { modified: { from, to, changes } } : {};
}

function diffVerity({ from, to }: Change<Verity | undefined>): object {
  const changes =
    from && to ? fieldChanges({ from, to }, ['enabled', 'method', 'rootDevice', 'hashPartition', 'rootHash']) : [];
  const found = from && to ? byField(changes) : lean({ added: to, removed: from });
  return Object.keys(found).length > 0 ? { ...found, changed: true } : {};
}

export function diffDisks(disks: Change<DiskReport>): Diff {
  const tables = both(disks, ({ partitionTable }) => partitionTable);
  const table = [
    ...fieldChanges(tables, TABLE_FIELDS),
    ...fieldChanges(
      both(tables, ({ ProtectiveMBR }) => ({ protectiveMbr: ProtectiveMBR })),
      ['protectiveMbr'],
    ),
  ];
  return {
    image: byField(fieldChanges(disks, ['sizeBytes'])),
    partitionTable: { ...byField(table), ...lean({ changed: table.length > 0 }) },
    partitions: listDiff(matchPartitions(tables), (pair) =>
      modified(pair, {
        changes: fieldChanges(pair, PARTITION_FIELDS),
        filesystem: diffFilesystem(both(pair, ({ filesystem }) => filesystem)),
        efiBinaries: diffBinaries(matchFiles(both(pair, ({ filesystem }) => filesystem?.efiBinaries ?? []))),
      }),
    ),
    efiBinaries: diffBinaries(matchOnPartitions(disks, ({ efiBinaries }) => efiBinaries)),
    ...lean({
      files: listDiff(
        matchOnPartitions(disks, ({ files }) => files),
        (pair) =>
          modified({ ...pair, key: pair.from.path }, { changes: fieldChanges(pair, ['sha256', 'size', 'path']) }),
      ),
      filesystem: diffFilesystem(both(disks, ({ filesystem }) => filesystem)),
      verity: diffVerity(both(disks, ({ verity }) => verity)),
    }),
  };
}
