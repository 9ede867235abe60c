import { available, type Bytes, joined } from '../../io/bytes.ts';
import { Damage, readWhole } from '../damage.ts';
import type { FatGeometry } from './fat-geometry.ts';

// A multiple of three, so that no pair of 12-bit entries is split.
const WINDOW = 48 * 1024;
const MOST_FRAGMENTS = 65_536;

/** Clusters that lie side by side. */
interface Run {
  /** In the file. */
  offset: number;
  /** In the file system. */
  start: number;
  length: number;
}

/** Follows chains of clusters. Each cluster is given out once, which ends circles and bounds the work of a whole walk. */
export class FatChains {
  readonly #volume: Bytes;
  readonly #geometry: FatGeometry;
  readonly #taken: Uint8Array;
  #window: { index: number; bytes: Buffer } = { index: -1, bytes: Buffer.alloc(0) };

  constructor(volume: Bytes, geometry: FatGeometry) {
    this.#volume = volume;
    this.#geometry = geometry;
    this.#taken = new Uint8Array(((geometry.clusterCount + 2) >> 3) + 1);
  }

  /** Undefined at the end of a chain. */
  async #next(cluster: number): Promise<number | undefined> {
    const { bits, table } = this.#geometry;
    const position = Math.floor((cluster * bits) / 8);
    const index = Math.floor(position / WINDOW);
    if (index !== this.#window.index) {
      const length = available(table.size, index * WINDOW, WINDOW);
      this.#window = { index, bytes: await this.#volume.read(table.start + index * WINDOW, length) };
    }
    const width = bits === 32 ? 4 : 2;
    if ((position % WINDOW) + width > this.#window.bytes.length) throw new Damage('the allocation table is cut off');
    const mask = 2 ** Math.min(bits, 28) - 1;
    const next =
      (this.#window.bytes.readUIntLE(position % WINDOW, width) >>> (bits === 12 && cluster & 1 ? 4 : 0)) & mask;
    return next >= mask - 7 ? undefined : next;
  }

  #take(cluster: number): void {
    if (cluster < 2 || cluster >= this.#geometry.clusterCount + 2) {
      throw new Damage('its chain of clusters leads to one that is free, bad or does not exist');
    }
    const byte = this.#taken[cluster >> 3] ?? 0;
    if (byte & (1 << (cluster & 7))) throw new Damage('its chain of clusters leads in a circle, or into another file');
    this.#taken[cluster >> 3] = byte | (1 << (cluster & 7));
  }

  /** The content of a chain, up to `most` bytes. */
  async open(first: number, most: number): Promise<Bytes> {
    const { bytesPerSector, sectorsPerCluster, dataStart } = this.#geometry;
    const clusterSize = bytesPerSector * sectorsPerCluster;
    const runs: Run[] = [];
    let length = 0;
    for (let cluster: number | undefined = first; cluster !== undefined && length < most; length += clusterSize) {
      this.#take(cluster);
      const start = dataStart + (cluster - 2) * clusterSize;
      const last = runs.at(-1);
      if (last && last.start + last.length === start) last.length += clusterSize;
      else if (runs.push({ offset: length, start, length: clusterSize }) > MOST_FRAGMENTS) {
        throw new Damage(`it is in more than the limit of ${MOST_FRAGMENTS} pieces`);
      }
      cluster = await this.#next(cluster);
    }
    const size = Math.min(length, most);
    return {
      size,
      read: async (offset, wanted) => {
        const end = offset + available(size, offset, wanted);
        const pieces: Buffer[] = [];
        for (const run of runs) {
          const [from, to] = [Math.max(offset, run.offset), Math.min(end, run.offset + run.length)];
          if (from < to)
            pieces.push(await readWhole(this.#volume, run.start + from - run.offset, to - from, 'its data'));
        }
        return joined(pieces);
      },
    };
  }
}
