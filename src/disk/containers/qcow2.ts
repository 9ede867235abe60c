import { available, type Bytes, cached } from '../../io/bytes.ts';
import { UserError } from '../../io/errors.ts';
import { KIB, MIB } from '../../io/units.ts';
import { unpackCluster } from './clusters.ts';
import { type Qcow2Header, TruncatedImage } from './qcow2-header.ts';

const OFFSET = 0x00ff_ffff_ffff_fe00n;
const COMPRESSED = 1n << 62n;
const READS_AS_ZERO = 1n;
const SUBCLUSTERS = 32;
const SECTOR = 512;

/** The disk inside a QCOW2 file. */
export function qcow2Disk(file: Bytes, header: Qcow2Header, name: string): Bytes {
  const { clusterBits, virtualSize, l1, extendedL2, compression } = header;
  const damaged = (what: string): UserError =>
    new UserError(`\`${name}\` is a damaged QCOW2 image: ${what}. Run \`qemu-img check\` on it, or build it again.`);
  if (clusterBits < (extendedL2 ? 14 : 9) || clusterBits > 21) throw damaged('its cluster size is impossible');
  const clusterSize = 2 ** clusterBits;
  const entrySize = extendedL2 ? 16 : 8;
  const perTable = clusterSize / entrySize;
  if (!Number.isSafeInteger(virtualSize) || l1.entries * perTable * clusterSize < virtualSize) {
    throw damaged('its tables are too small for its size');
  }
  if (l1.offset % clusterSize !== 0) throw damaged('its first table is not at the start of a cluster');
  const tables = cached(file, { block: 16 * KIB, capacity: 2 * MIB });

  function inFile(offset: number, what: string): number {
    if (offset >= file.size) throw new TruncatedImage(name, `${what} lies beyond the end of the file`);
    return offset;
  }

  function clusterAt(entry: bigint, what: string): number {
    const offset = Number(entry & OFFSET);
    if (offset % clusterSize !== 0) throw damaged(`${what} is not at the start of a cluster`);
    return inFile(offset, what);
  }

  async function entryOf(cluster: number): Promise<Buffer | undefined> {
    const pointer = await tables.read(l1.offset + Math.floor(cluster / perTable) * 8, 8);
    const table = clusterAt(pointer.readBigUInt64BE(), 'a table of clusters');
    if (table === 0) return undefined;
    const offset = table + (cluster % perTable) * entrySize;
    inFile(offset + entrySize - 1, 'a table of clusters');
    return tables.read(offset, entrySize);
  }

  async function readCompressed(entry: bigint): Promise<Buffer> {
    const offsetBits = 70 - clusterBits;
    const offset = inFile(Number(BigInt.asUintN(offsetBits, entry)), 'a compressed cluster');
    const sectors = Number(BigInt.asUintN(clusterBits - 8, entry >> BigInt(offsetBits))) + 1;
    const length = sectors * SECTOR - (offset % SECTOR);
    const cluster = await unpackCluster(compression, await file.read(offset, length), clusterSize);
    if (cluster) return cluster;
    inFile(offset + length - SECTOR, 'a compressed cluster');
    throw damaged(`the cluster at byte ${offset} cannot be unpacked with ${compression}`);
  }

  /** `target` holds zeros, which is what a cluster without data reads as. */
  async function copyCluster(cluster: number, target: Buffer): Promise<void> {
    const raw = await entryOf(cluster);
    if (!raw) return;
    const entry = raw.readBigUInt64BE();
    if (entry & COMPRESSED) return void (await readCompressed(entry)).copy(target);
    const present = extendedL2 ? raw.readUInt32BE(12) : entry & READS_AS_ZERO ? 0 : -1;
    const offset = present && clusterAt(entry, 'a cluster');
    if (offset === 0) return;
    // The last cluster of a file may be shorter than the others.
    const data = await file.read(offset, target.length);
    const step = clusterSize / SUBCLUSTERS;
    for (let index = 0; index * step < data.length; index++) {
      if (present & (1 << index)) data.copy(target, index * step, index * step, (index + 1) * step);
    }
  }

  // Only the cache calls this, so `offset` is the start of a cluster.
  async function read(offset: number, wanted: number): Promise<Buffer> {
    const buffer = Buffer.alloc(available(virtualSize, offset, wanted));
    await Promise.all(
      Array.from({ length: Math.ceil(buffer.length / clusterSize) }, (_, index) =>
        copyCluster(offset / clusterSize + index, buffer.subarray(index * clusterSize, (index + 1) * clusterSize)),
      ),
    );
    return buffer;
  }
  return cached({ size: virtualSize, read }, { block: Math.max(clusterSize, 16 * KIB), capacity: 8 * MIB });
}
