import { promisify } from 'node:util';
import { constants, inflateRaw } from 'node:zlib';
import { decompress } from 'fzstd';

const ZSTD_MAGIC = 0xfd2fb528;

/**
 * Where the zstd frame at the start of `input` ends, and how much it claims to hold. The decoder would allocate what
 * a frame claims, and take the next cluster's bytes for another frame.
 */
function measureFrame(input: Buffer): { length: number; most: number } {
  if (input.readUInt32LE(0) !== ZSTD_MAGIC) throw new Error('no zstd frame');
  const descriptor = input.readUInt8(4);
  const singleSegment = (descriptor & 0x20) !== 0;
  const sizeLength = descriptor >> 6 ? 1 << (descriptor >> 6) : Number(singleSegment);
  const sizeAt = 5 + Number(!singleSegment) + ((1 << (descriptor & 3)) >> 1);
  const claimed = sizeLength ? input.readUIntLE(sizeAt, Math.min(sizeLength, 6)) : 0;
  const window = singleSegment ? 0 : 2 ** (11 + (input.readUInt8(5) >> 3));
  let position = sizeAt + sizeLength;
  let blocks = 0;
  for (let last = false; !last; blocks++) {
    const header = input.readUIntLE(position, 3);
    if (header >> 3 > 2 ** 17) throw new Error('a zstd block is too large');
    last = (header & 1) === 1;
    // A run of one byte is stored as that byte.
    position += 3 + ((header & 6) === 2 ? 1 : header >> 3);
  }
  return { length: position + (descriptor & 4), most: Math.max(claimed || blocks * 2 ** 17, window) };
}

async function unzstd(input: Buffer, size: number): Promise<Buffer> {
  const pieces: Uint8Array[] = [];
  for (let position = 0, filled = 0; filled < size; ) {
    const { length, most } = measureFrame(input.subarray(position));
    if (most > 2 ** 24) throw new Error('a zstd frame is larger than any cluster');
    const piece = decompress(input.subarray(position, position + length));
    if (piece.length === 0) break;
    pieces.push(piece);
    position += length;
    filled += piece.length;
  }
  return Buffer.concat(pieces);
}

function inflate(input: Buffer, size: number): Promise<Buffer> {
  return promisify(inflateRaw)(input, {
    maxOutputLength: size,
    chunkSize: size + 1,
    finishFlush: constants.Z_SYNC_FLUSH,
  });
}

/** Undefined when the input does not unpack to one cluster. It may go on with other clusters' bytes. */
export async function unpackCluster(
  compression: 'zlib' | 'zstd',
  input: Buffer,
  size: number,
): Promise<Buffer | undefined> {
  const cluster = await (compression === 'zlib' ? inflate : unzstd)(input, size).catch(() => undefined);
  return cluster?.length === size ? cluster : undefined;
}
