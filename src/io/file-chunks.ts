import { type FileHandle, open } from 'node:fs/promises';
import { compressionOf, decompress } from './decompress.ts';
import { KIB } from './units.ts';

const CHUNK = 512 * KIB;

async function* chunksOf(file: FileHandle, signal: AbortSignal): AsyncGenerator<Buffer, void> {
  const fill = (buffer: Buffer): Promise<{ buffer: Buffer; bytesRead: number }> => {
    const reading = file.read(buffer, 0, CHUNK, null);
    // It may fail before it is awaited, or after the reader has left.
    reading.catch(() => {});
    return reading;
  };
  let spare: Buffer = Buffer.allocUnsafe(CHUNK);
  let lend: boolean | undefined;
  for (let reading = fill(Buffer.allocUnsafe(CHUNK)); ; ) {
    const { buffer, bytesRead } = await reading;
    signal.throwIfAborted();
    if (bytesRead === 0) return;
    reading = fill(spare);
    spare = buffer;
    // Decompressors read ahead and keep what they got, so they get copies. A short start may be half of their magic.
    lend ??= bytesRead === CHUNK && !compressionOf(buffer);
    yield lend ? buffer.subarray(0, bytesRead) : Buffer.from(buffer.subarray(0, bytesRead));
  }
}

/**
 * The content of a file, unpacked if it is compressed. A chunk is overwritten once the next is asked for: fresh buffers
 * would keep the garbage collector busy for a good part of the time.
 */
export async function* borrowedChunks(path: string, signal: AbortSignal): AsyncGenerator<Uint8Array, void> {
  const file = await open(path);
  try {
    yield* decompress(chunksOf(file, signal), path, Number.POSITIVE_INFINITY);
  } finally {
    await file.close();
  }
}
