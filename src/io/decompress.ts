import { pipeline } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { messageOf, UserError } from './errors.ts';
import { formatBytes, KIB } from './units.ts';

type Chunks = AsyncIterable<Uint8Array>;

const MAGIC = { gzip: '1f8b', zstd: '28b52ffd', xz: 'fd377a585a00', bzip2: '425a68', zchunk: '005a434b31' } as const;
const LONGEST_MAGIC = 6;

/** By the first bytes, since names and content types lie. */
export function compressionOf(head: Uint8Array): keyof typeof MAGIC | undefined {
  const hex = Buffer.from(head.subarray(0, LONGEST_MAGIC)).toString('hex');
  return (Object.keys(MAGIC) as (keyof typeof MAGIC)[]).find((name) => hex.startsWith(MAGIC[name]));
}

function gunzip(chunks: Chunks): Chunks {
  // A failure destroys the last stream, and so reaches its reader.
  return pipeline(chunks, createGunzip({ chunkSize: 256 * KIB }), () => {});
}

async function* unzstd(chunks: Chunks): AsyncGenerator<Uint8Array> {
  const { Decompress } = await import('fzstd');
  const ready: Uint8Array[] = [];
  const decoder = new Decompress((data) => ready.push(data));
  for await (const chunk of chunks) {
    // Four bytes can stand for 128 KiB, and the decoder cannot be paused, so it gets little at a time.
    for (let offset = 0; offset < chunk.length; offset += 2 * KIB) {
      decoder.push(chunk.subarray(offset, offset + 2 * KIB));
      yield* ready.splice(0);
    }
  }
  decoder.push(new Uint8Array(0), true);
  yield* ready;
}

async function* unxz(chunks: Chunks): AsyncGenerator<Uint8Array> {
  const { XzReadableStream } = (await import('xz-decompress')).default;
  const source = chunks[Symbol.asyncIterator]();
  const compressed = new ReadableStream<Uint8Array>({
    async pull(controller) {
      const next = await source.next();
      if (next.done) controller.close();
      else controller.enqueue(next.value);
    },
  });
  const reader = new XzReadableStream(compressed).getReader();
  try {
    for (let next = await reader.read(); !next.done; next = await reader.read()) yield next.value;
  } finally {
    // The library decodes one stream at a time, and only this lets the next one begin.
    await reader.cancel().catch(() => {});
  }
}

/** Unpacks gzip, zstd or xz as a stream, and passes anything that is not compressed through. */
export async function* decompress(chunks: Chunks, name: string, limit: number): AsyncGenerator<Uint8Array, void> {
  const source = chunks[Symbol.asyncIterator]();
  let head: Uint8Array = new Uint8Array(0);
  while (head.length < LONGEST_MAGIC) {
    const next = await source.next();
    if (next.done) break;
    head = head.length === 0 ? next.value : Buffer.concat([head, next.value]);
  }
  async function* whole(): AsyncGenerator<Uint8Array> {
    yield head;
    for (let next = await source.next(); !next.done; next = await source.next()) yield next.value;
  }

  const compression = compressionOf(head);
  if (compression === 'bzip2' || compression === 'zchunk') {
    throw new UserError(`\`${name}\` is compressed with ${compression}, which is not supported. Use gzip, zstd or xz.`);
  }
  let size = 0;
  try {
    for await (const chunk of compression ? { gzip: gunzip, zstd: unzstd, xz: unxz }[compression](whole()) : whole()) {
      size += chunk.length;
      if (size > limit)
        throw new UserError(
          `\`${name}\` unpacks to more than the limit of ${formatBytes(limit)}. Check that it is the right file.`,
        );
      yield chunk;
    }
  } catch (error) {
    if (error instanceof UserError || !compression) throw error;
    throw new UserError(
      `\`${name}\` is truncated or damaged: ${compression} says "${messageOf(error)}". Create the file again.`,
    );
  }
}
