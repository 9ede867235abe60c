import { setImmediate } from 'node:timers/promises';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { BufferPool } from '../../src/io/buffer-pool.ts';
import { partSizeFor, readInParts } from '../../src/io/parts.ts';
import { findFile, openFile, reading } from '../../src/io/source.ts';
import { digest, MIB, noise, writeFile } from '../support/fixtures.ts';
import { testTask } from '../support/task.ts';

function memorySource(data, size) {
  let position = 0;
  return {
    size,
    async read(buffer) {
      const copied = data.copy(buffer, 0, position);
      position += copied;
      return copied;
    },
  };
}

it('cuts any length into parts that add up, with the right digests', async () => {
  const property = fc.asyncProperty(fc.nat(300), fc.integer({ min: 1, max: 64 }), async (length, partSize) => {
    const data = noise(length, 'parts');
    const parts = [];
    const result = await readInParts(testTask(), memorySource(data, length), {
      pool: new BufferPool(64, 128),
      partSize,
      digests: ['md5', 'sha256'],
      async each({ number, data: part, md5 }) {
        await setImmediate();
        expect((await md5()).toString('hex')).toBe(digest('md5', part));
        parts[number - 1] = Buffer.from(part);
      },
    });
    expect(Buffer.concat(parts).equals(data)).toBe(true);
    expect(result).toEqual({ size: length, md5: digest('md5', data), sha256: digest('sha256', data) });
  });
  await fc.assert(property, { seed: 2, numRuns: 60 });
});

it('hashes a stream of unknown length on threads, and holds no more parts than the pool has', async () => {
  const data = noise(20 * MIB + 1, 'threads');
  const buffers = new Set();
  let [held, most] = [0, 0];
  const result = await readInParts(testTask(), memorySource(data, undefined), {
    pool: new BufferPool(MIB, 3 * MIB),
    partSize: MIB,
    digests: ['md5', 'sha256'],
    async each(part) {
      most = Math.max(most, ++held);
      buffers.add(part.data.buffer);
      await part.md5();
      held--;
    },
  });
  expect(result).toEqual({ size: data.length, md5: digest('md5', data), sha256: digest('sha256', data) });
  expect([most, buffers.size]).toEqual([3, 3]);
});

it('gives every buffer back after a failure', async () => {
  const pool = new BufferPool(4, 8);
  const each = () => Promise.reject(new Error('refused'));
  await expect(
    readInParts(testTask(), memorySource(noise(40, 'x'), 40), { pool, partSize: 4, digests: [], each }),
  ).rejects.toThrow('refused');
  expect(await Promise.all([pool.take(), pool.take()])).toHaveLength(2);
});

it('notices a file that is rewritten with the same size while it is read', async () => {
  const path = writeFile('image', 'aaaa');
  const read = reading(openFile(await findFile(path)), async (source) => {
    await source.read(Buffer.alloc(2));
    await new Promise((resolve) => setTimeout(resolve, 20));
    writeFile('', 'bbbb', path);
    await source.read(Buffer.alloc(2));
  });
  await expect(read).rejects.toThrow('changed while it was being read');
});

it("grows the part size so that Oracle's 400 GB and S3's 5 TiB fit in 10,000 parts", () => {
  expect(partSizeFor(1024 * MIB, 10 * MIB)).toBe(10 * MIB);
  expect(partSizeFor(400 * 1024 * MIB, 10 * MIB)).toBe(41 * MIB);
  expect(Math.ceil((5 * 2 ** 40) / partSizeFor(5 * 2 ** 40, 8 * MIB))).toBeLessThanOrEqual(10_000);
});
