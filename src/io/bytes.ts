/** Content that can be read at any position. */
export interface Bytes {
  size: number;
  /** Gives less only at the end. The buffer may be shared, so it must not be changed. */
  read(offset: number, length: number): Promise<Buffer>;
}

export interface OpenBytes extends Bytes {
  /** Throws if the content is no longer what it was when it was opened. */
  assertUnchanged(): Promise<void>;
  close(): Promise<void>;
}

/** How much of a read lies inside content of `size`. */
export function available(size: number, offset: number, length: number): number {
  return offset < 0 ? 0 : Math.max(0, Math.min(length, size - offset));
}

export function joined(pieces: Buffer[]): Buffer {
  return pieces.length === 1 && pieces[0] ? pieces[0] : Buffer.concat(pieces);
}

export function slice(whole: Bytes, start: number, length: number): Bytes {
  const size = available(whole.size, start, length);
  return { size, read: (offset, wanted) => whole.read(start + offset, available(size, offset, wanted)) };
}

/** Reads a range in order, with the next piece under way while the caller works on this one. */
export async function* piecesOf(bytes: Bytes, start: number, end: number, size: number): AsyncGenerator<Buffer, void> {
  const read = (offset: number): Promise<Buffer> => bytes.read(offset, available(end, offset, size));
  let next = read(start);
  for (let offset = start; offset < end; offset += size) {
    const piece = await next;
    next = read(offset + size);
    next.catch(() => {});
    yield piece;
  }
}

export interface Caching {
  block: number;
  /** In bytes. */
  capacity: number;
  /** The most that is fetched beyond a read. It is reached step by step, while reads follow one another. */
  readAhead?: number;
}

/** Keeps the blocks that were used last. Missing blocks that lie side by side are fetched in one read. */
export function cached(source: Bytes, { block, capacity, readAhead = 0 }: Caching): Bytes {
  const blocks = new Map<number, Promise<Buffer>>();
  const total = Math.ceil(source.size / block);
  let run = { end: -1, length: 0 };

  const fetch = (first: number, lastNeeded: number): void => {
    const ahead = first === run.end ? Math.min(run.length, Math.floor(readAhead / block)) : 0;
    let end = first + 1;
    while (end < Math.min(total, lastNeeded + 1 + ahead) && !blocks.has(end)) end++;
    run = { end, length: end - first + (first === run.end ? run.length : 0) };
    const whole = source.read(first * block, (end - first) * block);
    for (let index = first; index < end; index++) {
      const piece = whole.then((bytes) => bytes.subarray((index - first) * block, (index - first + 1) * block));
      piece.catch(() => {});
      blocks.set(index, piece);
    }
  };

  return {
    size: source.size,
    async read(offset, wanted) {
      const length = available(source.size, offset, wanted);
      if (length === 0) return Buffer.alloc(0);
      const last = Math.floor((offset + length - 1) / block);
      const pieces: Promise<Buffer>[] = [];
      for (let index = Math.floor(offset / block); index <= last; index++) {
        if (!blocks.has(index)) fetch(index, last);
        const piece = blocks.get(index) as Promise<Buffer>;
        // A map keeps the order of insertion, which makes its first key the one that was used longest ago.
        blocks.delete(index);
        blocks.set(index, piece);
        const start = offset - index * block;
        pieces.push(piece.then((bytes) => bytes.subarray(Math.max(0, start), start + length)));
      }
      for (const index of blocks.keys()) {
        if (blocks.size * block <= capacity) break;
        blocks.delete(index);
      }
      return joined(await Promise.all(pieces));
    },
  };
}
