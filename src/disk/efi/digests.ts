import { createHash } from 'node:crypto';
import { type Bytes, piecesOf } from '../../io/bytes.ts';
import { MIB } from '../../io/units.ts';
import type { Range } from './pe.ts';

/** Many digests of parts of one file, from one pass over it. */
export class Digests {
  readonly #jobs: { hash: ReturnType<typeof createHash>; ranges: Range[]; position: number }[] = [];

  /** The returned function gives the digest of the ranges, in their order, once `compute` has ended. */
  of(ranges: readonly Range[], algorithm = 'sha256'): () => string {
    const hash = createHash(algorithm);
    this.#jobs.push({ hash, ranges: ranges.filter(([start, end]) => end > start), position: 0 });
    return () => hash.copy().digest('hex');
  }

  async compute(file: Bytes): Promise<void> {
    let offset = 0;
    for await (const piece of piecesOf(file, 0, file.size, MIB)) {
      const pieceEnd = offset + piece.length;
      for (const job of this.#jobs) {
        for (
          let range = job.ranges[0];
          range && range[0] >= job.position && range[0] < pieceEnd;
          range = job.ranges[0]
        ) {
          job.hash.update(piece.subarray(Math.max(0, range[0] - offset), range[1] - offset));
          if (range[1] > pieceEnd) break;
          job.position = range[1];
          job.ranges.shift();
        }
      }
      offset = pieceEnd;
    }
    // What is left goes back in the file, as Authenticode does after a gap between sections.
    for (const { hash, ranges } of this.#jobs) {
      for (const [start, end] of ranges.splice(0))
        for await (const piece of piecesOf(file, start, end, MIB)) hash.update(piece);
    }
  }
}
