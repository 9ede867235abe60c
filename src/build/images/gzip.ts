import { createWriteStream } from 'node:fs';
import { pipeline } from 'node:stream/promises';
import { promisify } from 'node:util';
import { constants, crc32, deflateRaw } from 'node:zlib';
import { piecesOf } from '../../io/bytes.ts';
import { openPositioned } from '../../io/positioned.ts';
import type { Task } from '../../io/task.ts';
import { MIB } from '../../io/units.ts';

const PIECE = 2 * MIB;
const AT_ONCE = 8;
const HEADER = Buffer.from('1f8b0800000000000003', 'hex');
const LAST_BLOCK = Buffer.from('0300', 'hex');

/**
 * One gzip stream from pieces that are deflated apart. So they are deflated on several threads, and the empty ones,
 * which make up most of a disk, only once.
 */
export async function gzipFile(task: Task, from: string, to: string): Promise<void> {
  const deflate = (piece: Buffer): Promise<Buffer> =>
    promisify(deflateRaw)(piece, { finishFlush: constants.Z_SYNC_FLUSH, chunkSize: MIB });
  const zeros = Buffer.alloc(PIECE);
  const deflatedZeros = Buffer.from(await deflate(zeros));
  const file = await openPositioned(task, from);

  async function* stream(): AsyncGenerator<Buffer> {
    yield HEADER;
    const queue: (Promise<Buffer> | Buffer)[] = [];
    let crc = 0;
    for await (const piece of piecesOf(file, 0, file.size, PIECE)) {
      queue.push(piece.equals(zeros) ? deflatedZeros : deflate(piece));
      crc = crc32(piece, crc);
      if (queue.length >= AT_ONCE) yield* queue.splice(0, 1);
    }
    yield* queue;
    const trailer = Buffer.alloc(8);
    trailer.writeUInt32LE(crc);
    trailer.writeUInt32LE(file.size % 2 ** 32, 4);
    yield Buffer.concat([LAST_BLOCK, trailer]);
  }
  await pipeline(stream(), createWriteStream(to)).finally(() => file.close());
}
