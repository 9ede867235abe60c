import { createHash } from 'node:crypto';
import { type Bytes, piecesOf } from '../io/bytes.ts';
import { decodeText } from '../io/text.ts';
import { count, formatBytes, GIB, KIB, MIB } from '../io/units.ts';
import { Damage, surviving } from './damage.ts';
import { describeBinary } from './efi/binary.ts';
import { withKindsOfCopies } from './efi/kind.ts';
import { lean } from './fields.ts';
import type { FatVolume } from './filesystems/fat.ts';
import type { FolderEntry } from './filesystems/fat-folders.ts';
import type { BootFile, EfiBinary, Filesystem } from './report.ts';

const DEEPEST = 16;
const LONGEST_TEXT = 64 * KIB;
const CONFIGURATION = /\.(cfg|conf|nsh)$|(^|\/)(grubenv|cmdline(\.txt)?)$/i;
const LIMITS = { entries: 10_000, binaries: 128, bytes: 8 * GIB, text: 256 * KIB };

/** What may still be read of one disk. It keeps time and memory bounded, whatever the disk claims to hold. */
export type Budget = Record<keyof typeof LIMITS, number>;

export function newBudget(): Budget {
  return { ...LIMITS };
}

export interface BootFilesOptions {
  budget: Budget;
  /** By the partition's type. Any other counts as a boot partition if it has an `EFI` folder. */
  isBootPartition: boolean;
  binariesOnly: boolean;
}

async function describeFile(content: Bytes, path: string, budget: Budget): Promise<BootFile> {
  const hash = createHash('sha256');
  for await (const piece of piecesOf(content, 0, content.size, MIB)) hash.update(piece);
  const file = { path, size: content.size, sha256: hash.digest('hex') };
  if (!CONFIGURATION.test(path) || content.size > Math.min(LONGEST_TEXT, budget.text)) return file;
  budget.text -= content.size;
  return { ...file, ...lean({ text: decodeText(await content.read(0, content.size)) }) };
}

function exceeded({ entries, binaries, bytes }: Budget): string | undefined {
  if (entries < 0) return count(LIMITS.entries, 'file');
  if (binaries < 0) return count(LIMITS.binaries, 'EFI program');
  return bytes < 0 ? formatBytes(LIMITS.bytes) : undefined;
}

/** Reads every file of a boot partition. Each piece of `damage` completes "On partition 1, …". */
export async function readBootFiles(
  volume: FatVolume,
  { budget, isBootPartition, binariesOnly }: BootFilesOptions,
): Promise<{ fields: Partial<Filesystem>; damage: string[] }> {
  const efiBinaries: EfiBinary[] = [];
  const files: BootFile[] = [];
  const damage: string[] = [];

  async function visit(entry: FolderEntry, path: string, depth: number): Promise<void> {
    if (entry.kind === 'folder') {
      if (depth > DEEPEST) throw new Damage(`it lies deeper than the limit of ${DEEPEST} folders`);
      return walk(await volume.list(entry), `${path}/`, depth + 1);
    }
    const isBinary = /^efi\/.*\.efi$/is.test(path);
    if (binariesOnly && !isBinary) return;
    const content = await volume.openFile(entry);
    budget.bytes -= content.size;
    if (isBinary) budget.binaries--;
    if (exceeded(budget)) return;
    if (isBinary) efiBinaries.push(await describeBinary(content, path));
    else files.push(await describeFile(content, path, budget));
  }

  async function walk(entries: FolderEntry[], prefix: string, depth: number): Promise<void> {
    // Charged before any is visited, since the lists of all open folders are held at once.
    budget.entries -= entries.length;
    for (const entry of entries.filter(({ kind }) => kind !== 'label')) {
      if (exceeded(budget)) return;
      const fault = await surviving(visit(entry, prefix + entry.name, depth));
      if (fault) damage.push(`\`${prefix}${entry.name}\` cannot be read: ${fault.message}.`);
    }
  }

  const root = await surviving(volume.list());
  if (root instanceof Damage) return { fields: {}, damage: [`the root folder cannot be read: ${root.message}.`] };
  if (!isBootPartition && !root.some(({ kind, name }) => kind === 'folder' && name.toUpperCase() === 'EFI')) {
    return { fields: {}, damage };
  }
  await walk(root, '', 1);
  const limit = exceeded(budget);
  if (limit) damage.push(`some files were not read: the limit for a disk is ${limit}.`);
  for (const list of [efiBinaries, files]) list.sort((a, b) => (a.path < b.path ? -1 : 1));
  const fields = {
    hasShim: efiBinaries.some(({ kind }) => kind === 'shim'),
    hasUki: efiBinaries.some(({ kind, path }) => kind === 'uki' || /^efi\/linux\//i.test(path)),
    efiBinaries: withKindsOfCopies(efiBinaries),
    files,
    filesRead: !binariesOnly && damage.length === 0,
  };
  return { fields: lean(fields), damage };
}
