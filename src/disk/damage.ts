import type { Bytes } from '../io/bytes.ts';

/**
 * A structure on the disk that cannot be followed. The rest of the disk can still be read, so it ends up in the report
 * and not as an error. The message completes a sentence such as "The file system is damaged: …".
 */
export class Damage extends Error {}

/** Resolves to the damage, if that is what ended the work. */
export async function surviving<T>(work: Promise<T>): Promise<T | Damage> {
  try {
    return await work;
  } catch (error) {
    if (error instanceof Damage) return error;
    throw error;
  }
}

export async function readWhole(bytes: Bytes, offset: number, length: number, what: string): Promise<Buffer> {
  if (offset < 0 || offset + length > bytes.size) throw new Damage(`${what} is cut off`);
  return bytes.read(offset, length);
}
