import { createHash } from 'node:crypto';
import { type Bytes, piecesOf, slice } from '../io/bytes.ts';
import { UserError } from '../io/errors.ts';
import { unique } from '../io/groups.ts';
import { openPositioned } from '../io/positioned.ts';
import type { Task } from '../io/task.ts';
import { MIB } from '../io/units.ts';
import { attachBootConfigs, danglingReferences } from './boot-config.ts';
import { newBudget, readBootFiles } from './boot-files.ts';
import { openContainer } from './containers/open.ts';
import { lean } from './fields.ts';
import { FatVolume } from './filesystems/fat.ts';
import { identify } from './filesystems/identify.ts';
import { type DiskReport, type Filesystem, type Partition, placeOf } from './report.ts';
import { readPartitionTable } from './tables/read.ts';
import { guessVerity } from './verity.ts';

export interface InspectOptions {
  /** Also read the whole disk, for its SHA-256. */
  hash?: boolean;
  /** Of the files on boot partitions, read only the EFI programs. */
  binariesOnly?: boolean;
}

async function hashDisk(task: Task, disk: Bytes, name: string): Promise<string> {
  const hash = createHash('sha256');
  const progress = task.log.progress(`Hashing \`${name}\``, disk.size);
  try {
    for await (const piece of piecesOf(disk, 0, disk.size, 2 * MIB)) {
      hash.update(piece);
      progress.advance(piece.length);
      // A stretch without data needs no read, and would keep signals and timers waiting.
      await new Promise(setImmediate);
      task.signal.throwIfAborted();
    }
  } finally {
    progress.end();
  }
  return hash.digest('hex');
}

/** Describes the disk in `file`. Damage inside the disk is reported; a container that cannot be read is an error. */
export async function inspectBytes(
  task: Task,
  file: Bytes,
  name: string,
  options: InspectOptions = {},
): Promise<DiskReport> {
  const { container, disk } = await openContainer(file, name);
  const { table: partitionTable, damage, notes } = await readPartitionTable(disk, name);
  const budget = newBudget();

  async function describe(content: Bytes, partition?: Partition): Promise<Filesystem | undefined> {
    const filesystem = await identify(content);
    const volume = filesystem?.type === 'vfat' && (await FatVolume.open(content));
    if (!volume) return filesystem;
    const isBootPartition = partition?.typeName === 'esp' || partition?.typeName === 'xbootldr';
    const found = await readBootFiles(volume, { budget, isBootPartition, binariesOnly: options.binariesOnly ?? false });
    damage.push(...found.damage.map((text) => `On ${placeOf(partition)}, ${text}`));
    return { ...filesystem, ...found.fields };
  }

  const { Type, Partitions, LogicalSectorSize } = partitionTable;
  // A hybrid ISO has both a table and a file system that starts at the first byte.
  const filesystem = Type === 'none' || (await identify(disk))?.type === 'iso9660' ? await describe(disk) : undefined;
  if (Type === 'none' && !filesystem) {
    throw new UserError(
      `\`${name}\` has no partition table and no known file system. Check that it is a disk image, and that its build finished.`,
    );
  }
  for (const partition of Partitions.filter(({ extended }) => !extended)) {
    const content = slice(disk, partition.StartLBA * LogicalSectorSize, partition.SizeBytes);
    partition.filesystem = (await describe(content, partition)) ?? { type: 'unknown' };
  }

  const contents = { partitionTable, ...lean({ filesystem }) };
  if (!options.binariesOnly) attachBootConfigs(contents);
  return {
    format: 1,
    file: name,
    ...lean({ sha256: options.hash ? await hashDisk(task, disk, name) : undefined, sizeBytes: disk.size }),
    container,
    ...contents,
    ...lean({ verity: guessVerity(contents) }),
    sbom: {},
    ...lean({ damage, notes: unique([...notes, ...danglingReferences(contents)]) }),
  };
}

/** `location` is a path or an http(s) URL. */
export async function inspectImage(task: Task, location: string, options: InspectOptions = {}): Promise<DiskReport> {
  const file = await openPositioned(task, location);
  try {
    // A file that is being written looks damaged, so the change is the error to report.
    return await inspectBytes(task, file, file.name, options).finally(() => file.assertUnchanged());
  } finally {
    await file.close();
  }
}
