import type { BufferPool } from './buffer-pool.ts';
import { type Algorithm, type Hasher, inlineHasher, threadedHasher } from './hashing.ts';
import { inGroup } from './parallel.ts';
import type { Source } from './source.ts';
import type { Task } from './task.ts';
import { MIB } from './units.ts';

export const MOST_PARTS = 10_000;

/** The smallest whole number of MiB, from `least` up, that fits `size` into the number of parts that services allow. */
export function partSizeFor(size: number, least: number): number {
  return Math.max(least, Math.ceil(size / MOST_PARTS / MIB) * MIB);
}

export interface Part {
  /** From 1. */
  number: number;
  /** Valid until `each` has finished with the part. */
  data: Buffer;
  /** Computed on first use. */
  md5(): Promise<Buffer>;
}

export interface PartPlan<A extends Algorithm> {
  pool: BufferPool;
  partSize: number;
  /** Digests of the whole content. */
  digests: readonly A[];
  /** Runs for several parts at once. */
  each?(part: Part, task: Task): Promise<void>;
}

export type Measured<A extends Algorithm> = { size: number } & Record<A, string>;

/** Reads `source` once. Every part is hashed and handed to `each` from the same memory, while the next is read. */
export async function readInParts<A extends Algorithm>(
  parent: Task,
  source: Source,
  { pool, partSize, digests, each }: PartPlan<A>,
): Promise<Measured<A>> {
  const hasher = source.size !== undefined && source.size <= 16 * MIB ? inlineHasher : threadedHasher;
  const whole = digests.map((algorithm) => ({ algorithm, hasher: hasher(algorithm) }));
  let perPart: Hasher | undefined;
  const md5Of = async (data: Buffer): Promise<Buffer> => {
    perPart ??= hasher('md5');
    return (await Promise.all([perPart.update(data), perPart.digest()]))[1];
  };

  let size = 0;
  try {
    await inGroup(parent, async ({ task, start }) => {
      for (let number = 1; size !== source.size || number === 1; number++) {
        const buffer = await pool.take();
        let users: Promise<unknown>[] = [];
        try {
          task.signal.throwIfAborted();
          const data = buffer.subarray(0, await source.read(buffer.subarray(0, partSize)));
          if (data.length === 0) return;
          size += data.length;
          let md5: Promise<Buffer> | undefined;
          users = whole.map((digest) => digest.hasher.update(data));
          if (each) users.push(each({ number, data, md5: () => (md5 ??= md5Of(data)) }, task));
          users.forEach(start);
        } finally {
          start(Promise.allSettled(users).then(() => pool.give(buffer)));
        }
      }
    });
    const entries = await Promise.all(
      whole.map(async (digest) => [digest.algorithm, (await digest.hasher.digest()).toString('hex')]),
    );
    return { size, ...Object.fromEntries(entries) };
  } finally {
    for (const digest of whole) digest.hasher.close();
    perPart?.close();
  }
}
