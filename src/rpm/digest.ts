import { createHash } from 'node:crypto';
import { UserError } from '../io/errors.ts';

const ALGORITHMS = ['md5', 'sha1', 'sha224', 'sha256', 'sha384', 'sha512'];

/** A file as signed or verified metadata describes it. */
export interface Described {
  url: string;
  /** `sha256:…` */
  digest: string;
  size?: number;
}

export class Mismatch extends UserError {
  readonly url: string;
  readonly expected: string;
  readonly actual: string;

  constructor(url: string, expected: string, actual: string) {
    super(
      `\`${url}\` is truncated, or is not the file that was described: expected \`${expected}\`, found \`${actual}\`.`,
    );
    this.url = url;
    this.expected = expected;
    this.actual = actual;
  }
}

/** Metadata calls SHA-1 `sha`. */
export function spellDigest(type: string, hex: string): string {
  return `${type === 'sha' ? 'sha1' : type}:${hex}`.toLowerCase();
}

/** Passes a file's bytes on, and throws in place of their end if they are not as described. */
export async function* verified<T extends Uint8Array>(
  chunks: AsyncIterable<T> | Iterable<T>,
  file: Described,
): AsyncGenerator<T, void> {
  const [algorithm = ''] = file.digest.split(':');
  if (!ALGORITHMS.includes(algorithm)) {
    throw new UserError(
      `\`${file.url}\` has a digest of the unknown type \`${algorithm}\`. Create the metadata with SHA-256.`,
    );
  }
  const hash = createHash(algorithm);
  let size = 0;
  for await (const chunk of chunks) {
    size += chunk.length;
    if (size > (file.size ?? size)) throw new Mismatch(file.url, `${file.size} bytes`, 'more');
    hash.update(chunk);
    yield chunk;
  }
  if (size < (file.size ?? size)) throw new Mismatch(file.url, `${file.size} bytes`, `${size} bytes`);
  const actual = `${algorithm}:${hash.digest('hex')}`;
  if (actual !== file.digest) throw new Mismatch(file.url, file.digest, actual);
}

export async function verify(
  chunks: AsyncIterable<Uint8Array> | Iterable<Uint8Array>,
  file: Described,
  onBytes?: (bytes: number) => void,
): Promise<void> {
  for await (const chunk of verified(chunks, file)) onBytes?.(chunk.length);
}
