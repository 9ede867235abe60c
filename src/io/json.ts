import type { z } from 'zod';
import { UserError } from './errors.ts';
import { dotted } from './schema-problems.ts';
import { readText } from './text.ts';
import { MIB } from './units.ts';

const LARGEST = 256 * MIB;

/** A kind of file that we write, and read again in a later run. */
export interface Stored<T> {
  /** Completes "It is not …". */
  what: string;
  /** The latest that this version knows. */
  format: number;
  schema: z.ZodType<T>;
  remedy: string;
}

export function toJson(data: unknown): string {
  return `${JSON.stringify(data, null, 2)}\n`;
}

export async function readStored<T>(path: string, { what, format, schema, remedy }: Stored<T>): Promise<T> {
  const text = await readText(path, { largest: LARGEST });
  const refusal = (why: string): UserError => new UserError(`\`${path}\` is not ${what}: ${why}. ${remedy}`);
  let json: { format?: unknown } | null;
  try {
    json = JSON.parse(text);
  } catch {
    // The parser's own words would quote the file.
    throw refusal('it is cut off, or is not JSON');
  }
  if (Number(json?.format) > format)
    throw new UserError(`\`${path}\` was written by a later version of image-actions. Use that version.`);
  const { data, error } = schema.safeParse(json);
  if (error) throw refusal(`\`${dotted(error.issues[0]?.path ?? []) || 'format'}\` is missing or wrong`);
  return data;
}
