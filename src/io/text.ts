import { isUtf8 } from 'node:buffer';
import { readFile } from 'node:fs/promises';
import { fileError, UserError } from './errors.ts';
import { findFile } from './source.ts';
import { formatBytes, MIB } from './units.ts';

const LARGEST_TEXT = MIB;

function encodingOf(bytes: Uint8Array): string {
  const [first, second] = bytes;
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || (first === 0 && second !== 0)) return 'utf-16be';
  return 'utf-8';
}

function linesOf(bytes: Uint8Array): Buffer[] {
  return Buffer.from(bytes)
    .toString('latin1')
    .split('\n')
    .map((line) => Buffer.from(line, 'latin1'));
}

/** Text as editors save it: UTF-8 or UTF-16, with or without a byte-order mark, else Latin-1; any line ending. */
export function decodeText(bytes: Uint8Array): string {
  let text: string;
  try {
    text = new TextDecoder(encodingOf(bytes), { fatal: true }).decode(bytes);
  } catch {
    // Line by line, so that one stray byte does not garble the rest.
    text = linesOf(bytes)
      .map((line) => line.toString(isUtf8(line) ? 'utf8' : 'latin1'))
      .join('\n')
      .replace(/^\xef\xbb\xbf/, '');
  }
  return text
    .replace(/^\uFEFF+/, '')
    .replace(/\r+\n?/g, (ending) => (ending.endsWith('\n') ? '\n' : '\n'.repeat(ending.length)));
}

/**
 * The one way a user's text file is read. A legacy code page cannot be told from another, so where the values are
 * passed on `verbatim`, only a comment may be in one.
 */
export async function readText(path: string, { verbatim = false } = {}): Promise<string> {
  const { size } = await findFile(path);
  if (size > LARGEST_TEXT) {
    throw new UserError(
      `\`${path}\` is ${formatBytes(size)}, and the limit for a text file is ${formatBytes(LARGEST_TEXT)}. Check that it is the right file.`,
    );
  }
  const bytes = await readFile(path).catch(fileError(path));
  const beforeComment = (line: Buffer): Buffer =>
    line.subarray(0, /(^(\xef\xbb\xbf)?|[ \t])#/.exec(line.toString('latin1'))?.index);
  const line =
    verbatim && encodingOf(bytes) === 'utf-8' ? linesOf(bytes).findIndex((each) => !isUtf8(beforeComment(each))) : -1;
  if (line >= 0)
    throw new UserError(
      `\`${path}\` line ${line + 1} is in an encoding that cannot be recognised. Save the file as UTF-8.`,
    );
  return decodeText(bytes);
}

const BOOLEANS = new Map([
  ...['true', 'yes', 'on', '1'].map((word) => [word, true] as const),
  ...['false', 'no', 'off', '0'].map((word) => [word, false] as const),
]);

export function parseBoolean(text: string): boolean | undefined {
  return BOOLEANS.get(text.trim().toLowerCase());
}
