import type { Bytes } from '../../io/bytes.ts';
import { MIB } from '../../io/units.ts';
import { isZero, uint64 } from '../fields.ts';
import { type Qcow2Header, TruncatedImage } from './qcow2-header.ts';

// Enough for the first table of a disk of 64 TiB.
const LONGEST_TABLE = MIB;

function entriesOf(table: Buffer, step = 8): bigint[] {
  return Array.from({ length: Math.floor(table.length / step) }, (_, index) => table.readBigUInt64BE(index * step));
}

/** Whether the reference counts know of a cluster after the end of the file. It takes two reads. */
async function countsMore(file: Bytes, { clusterBits, refcounts }: Qcow2Header): Promise<boolean> {
  const clusterSize = 2 ** clusterBits;
  const perBlock = (clusterSize * 8) / refcounts.bits;
  const next = Math.ceil(file.size / clusterSize);
  const index = Math.floor(next / perBlock);
  if (!Number.isSafeInteger(index) || index * 8 >= refcounts.clusters * clusterSize) return false;
  const pointers = await file.read(refcounts.offset + index * 8, 16);
  if (pointers.length < 16 || uint64(pointers, 8, 'BE') !== 0) return true;
  const block = uint64(pointers, 0, 'BE');
  if (block === 0) return false;
  return (
    block >= file.size ||
    !isZero((await file.read(block, clusterSize)).subarray(Math.ceil(((next % perBlock) * refcounts.bits) / 8)))
  );
}

/**
 * Finds a file whose end is missing, though nothing that we read lies there. A count alone may be a harmless leak, so
 * the tables of clusters must confirm it.
 */
export async function refuseTruncated(file: Bytes, header: Qcow2Header, name: string): Promise<void> {
  if (!(await countsMore(file, header))) return;
  const { l1, clusterBits, extendedL2 } = header;
  const offsetOf = (entry: bigint): number =>
    Number(entry & (1n << 62n) ? BigInt.asUintN(70 - clusterBits, entry) : entry & 0x00ff_ffff_ffff_fe00n);
  const tables = new Set(entriesOf(await file.read(l1.offset, Math.min(l1.entries * 8, LONGEST_TABLE))).map(offsetOf));
  for (const table of [...tables]
    .filter((offset) => offset > 0 && offset % 2 ** clusterBits === 0)
    .sort((a, b) => b - a)) {
    const entries = entriesOf(await file.read(table, 2 ** clusterBits), extendedL2 ? 16 : 8);
    if (table >= file.size || entries.some((entry) => offsetOf(entry) >= file.size))
      throw new TruncatedImage(name, 'a cluster lies beyond the end of the file');
  }
}
