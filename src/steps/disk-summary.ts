import { posix } from 'node:path';
import { generationsOf, signersOf } from '../disk/efi/words.ts';
import {
  binariesOf,
  type Container,
  type DiskReport,
  type EfiBinary,
  type Filesystem,
  filesOf,
  type Partition,
  placeOf,
  volumesOf,
} from '../disk/report.ts';
import { count, formatBytes } from '../io/units.ts';
import { type Cell, code, type Details, facts, type Summary } from '../runtime/summary.ts';
import { drawLayout } from './disk-figure.ts';

const CONTAINERS: Record<Container['type'], string> = { raw: 'raw', qcow2: 'QCOW2', vhd: 'fixed VHD' };
const ATTRIBUTES: Record<number, string> = { 0: 'required', 2: 'legacy BIOS bootable', 60: 'read-only' };

export function shortName({ file }: DiskReport): string {
  return code(posix.basename(file));
}

function filesystemCells(filesystem: Filesystem | undefined): Cell[] {
  return [filesystem?.fatType ?? filesystem?.type ?? '', code(filesystem?.label), code(filesystem?.uuid)];
}

function partitionRow({ Index, Name, Type, typeName, SizeBytes, filesystem }: Partition): Cell[] {
  return [String(Index), code(Name), typeName ?? code(Type), formatBytes(SizeBytes), ...filesystemCells(filesystem)];
}

function placementRow({ Index, slot, StartLBA, EndLBA, guid, attrBits = [], bootable }: Partition): Cell[] {
  const attributes = [...attrBits.map((bit) => ATTRIBUTES[bit] ?? `bit ${bit}`), ...(bootable ? ['bootable'] : [])];
  return [...[Index, slot, StartLBA, EndLBA].map(String), code(guid), attributes.join(', ')];
}

function binaryRow(binary: EfiBinary): Cell[] {
  const { path, kind = '', arch = '', size } = binary;
  return [code(path), kind, arch, formatBytes(size), signersOf(binary), code(generationsOf(binary))];
}

function ukiFacts({ path, uname, osRelease, cmdline, payloadSha256 }: EfiBinary): Details {
  return facts(`UKI ${path}`, {
    'Operating system': osRelease?.PRETTY_NAME ?? osRelease?.NAME,
    'Kernel version': code(uname),
    'Command line': code(cmdline),
    'Kernel SHA-256': code(payloadSha256?.['.linux']),
    'Initrd SHA-256': code(payloadSha256?.['.initrd']),
  });
}

function diskFacts({ container, partitionTable: table, sha256, verity }: DiskReport): Details {
  const { largestFreeSpan: free } = table;
  return facts('Disk', {
    File: `${CONTAINERS[container.type]}${container.version ? ` version ${container.version}` : ''}, ${formatBytes(container.fileSizeBytes)}`,
    'SHA-256 of the disk': code(sha256),
    'Sector size': table.Type === 'none' ? '' : formatBytes(table.LogicalSectorSize),
    Identifier: code(table.diskGuid ?? table.diskId),
    GPT:
      table.primaryHeader &&
      `primary ${table.primaryHeader}, backup ${table.backupHeader}, ${table.ProtectiveMBR ? 'a' : 'no'} protective MBR`,
    'BIOS boot code': table.bootCodeSha256 && 'present',
    'Largest free span': free && `${formatBytes(free.sizeBytes)}, sectors ${free.startLba} to ${free.endLba}`,
    'dm-verity': verity?.enabled
      ? `${verity.method}${verity.hashPartition ? `, hashes on partition ${verity.hashPartition}` : ''}`
      : '',
  });
}

/** All that a person should know to be wrong or odd. */
function warningsOf(report: DiskReport): string[] {
  const { damage = [], notes = [], partitionTable, verity } = report;
  const { Partitions, misalignedPartitions = [] } = partitionTable;
  return [
    ...damage,
    ...notes,
    ...(verity?.notes ?? []),
    ...misalignedPartitions.map((index) => `The start of ${placeOf(Partitions[index - 1])} is not on a MiB boundary.`),
    ...volumesOf(report).flatMap(({ filesystem, partition }) =>
      (filesystem.notes ?? []).map((note) => `The file system on ${placeOf(partition)}: ${note}`),
    ),
    ...binariesOf(report).flatMap(({ path, notes: own = [], signatures = [] }) => [
      ...own.map((note) => `\`${path}\`: ${note}`),
      ...signatures
        .filter(({ digestMatches }) => !digestMatches)
        .map(({ digest, problem }) =>
          digest
            ? `\`${path}\` was changed after it was signed.`
            : `A signature of \`${path}\` cannot be checked: ${problem}.`,
        ),
    ]),
  ];
}

export function diskSummary(report: DiskReport): Summary {
  const { container, partitionTable, sizeBytes = 0, filesystem, damage } = report;
  const { Type, Partitions } = partitionTable;
  const binaries = binariesOf(report);
  const layout =
    Type === 'none'
      ? `${filesystem?.type} with no partition table`
      : `${Type.toUpperCase()} with ${count(Partitions.length, 'partition')}`;
  const disk = `${damage ? 'a damaged' : 'a'} ${CONTAINERS[container.type]} disk of ${formatBytes(sizeBytes)}`;
  const table = (title: string, columns: string[], rows: Cell[][], open = false): Details => ({
    title,
    table: { columns, rows },
    open,
  });
  return {
    headline: `${shortName(report)} is ${disk}: ${layout}, ${count(binaries.length, 'EFI program')}`,
    figure: drawLayout(report),
    table: {
      columns: ['#', 'Name', 'Type', 'Size', 'File system', 'Label', 'UUID'],
      rows: [
        ...(filesystem ? [['', '', 'whole disk', formatBytes(sizeBytes), ...filesystemCells(filesystem)]] : []),
        ...Partitions.map(partitionRow),
      ],
    },
    warnings: warningsOf(report),
    details: [
      table(
        'EFI programs. This is not a trust check: a signer is named, and no certificate is verified',
        ['Path', 'Kind', 'Architecture', 'Size', 'Signed by', 'SBAT'],
        binaries.map(binaryRow),
        true,
      ),
      ...binaries.filter(({ kind }) => kind === 'uki').map(ukiFacts),
      table(
        'Other files on boot partitions',
        ['Path', 'Size', 'SHA-256'],
        filesOf(report).map(({ path, size, sha256 }) => [code(path), formatBytes(size), code(sha256)]),
      ),
      table(
        'Partition entries',
        ['#', 'Slot', 'First sector', 'Last sector', 'GUID', 'Attributes'],
        Partitions.map(placementRow),
      ),
      diskFacts(report),
    ],
  };
}
