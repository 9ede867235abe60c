import type { Bytes } from '../../io/bytes.ts';
import { lean } from '../fields.ts';
import type { Filesystem } from '../report.ts';
import { ext } from './ext.ts';
import { describeFat } from './fat.ts';
import { btrfs, HEAD_LENGTH, iso9660, luks, lvm, squashfs, swap, verityHashes, xfs } from './superblocks.ts';

// A format that starts later may have survived under a newer one, so the magic that lies furthest ahead decides.
const AT_THE_START = [luks, verityHashes, xfs, squashfs, lvm];
const FURTHER_IN = [ext, swap, iso9660, btrfs];

/** What a partition holds, by its superblock. */
export async function identify(content: Bytes): Promise<Filesystem | undefined> {
  const head = Buffer.concat([await content.read(0, HEAD_LENGTH)], HEAD_LENGTH);
  const first = (probes: ((head: Buffer) => Filesystem | undefined)[]): Filesystem | undefined =>
    probes.map((probe) => probe(head)).find(Boolean);
  const found = first(AT_THE_START) ?? (await describeFat(content)) ?? first(FURTHER_IN);
  return found && { type: found.type, ...lean(found) };
}
