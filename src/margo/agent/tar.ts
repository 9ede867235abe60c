import { createReadStream } from 'node:fs';
import { Readable } from 'node:stream';
import type { Parser } from 'tar';
import { compressionOf, decompress } from '../../io/decompress.ts';
import { UserError } from '../../io/errors.ts';
import { GIB, MIB } from '../../io/units.ts';

export const LARGEST_UNPACKED = GIB;
const HEADERS_AND_PADDING = 64 * MIB;

/**
 * Feeds a tar file to `parser`, and stops at its first error. The library's own decompression is kept out of it: that
 * inflates up to 16 GiB in one piece, and refuses a file of zeros for its ratio.
 */
export async function readTar(file: string, name: string, parser: Parser): Promise<void> {
  const stored = createReadStream(file);
  let ended = false;
  parser.once('eof', () => {
    ended = true;
  });
  async function* blocks(): AsyncGenerator<Buffer> {
    let first = true;
    for await (const chunk of decompress(stored, name, LARGEST_UNPACKED + HEADERS_AND_PADDING)) {
      if (first && compressionOf(chunk)) throw new UserError(`\`${name}\` is compressed twice. Compress it once.`);
      first = false;
      // The parser would hoard what follows the last entry. It is still read, to reach the checksum.
      if (!ended) yield Buffer.isBuffer(chunk) ? chunk : Buffer.from(chunk);
    }
  }
  const source = Readable.from(blocks(), { highWaterMark: 1 });
  try {
    await new Promise((resolve, reject) => {
      parser.on('error', reject).on('close', resolve);
      source.on('error', reject).pipe(parser);
    });
  } finally {
    source.destroy();
    stored.destroy();
  }
}
