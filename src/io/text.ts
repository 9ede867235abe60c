import { isAscii, isUtf8 } from 'node:buffer';
import { readFile } from 'node:fs/promises';
import { fileError, UserError } from './errors.ts';
import { findFile } from './source.ts';
import { formatBytes, MIB } from './units.ts';

const LARGEST_TEXT = MIB;
const LONGEST_LINE = 4 * MIB;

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

function tidy(text: string): string {
  return text
    .replace(/^\uFEFF+/, '')
    .replace(/\r+\n?/g, (ending) => (ending.endsWith('\n') ? '\n' : '\n'.repeat(ending.length)));
}

function decodeNarrow(bytes: Uint8Array): string {
  if (isUtf8(bytes)) return tidy(new TextDecoder().decode(bytes));
  // Line by line, so that one stray byte does not garble the rest.
  const lines = linesOf(bytes).map((line) => line.toString(isUtf8(line) ? 'utf8' : 'latin1'));
  return tidy(lines.join('\n').replace(/^\xef\xbb\xbf/, ''));
}

/** Text as editors save it: UTF-8 or UTF-16, with or without a byte-order mark, else Latin-1; any line ending. */
export function decodeText(bytes: Uint8Array): string {
  const encoding = encodingOf(bytes);
  try {
    return encoding === 'utf-8' ? decodeNarrow(bytes) : tidy(new TextDecoder(encoding, { fatal: true }).decode(bytes));
  } catch {
    return decodeNarrow(bytes);
  }
}

/** A user's file that is read whole. */
export async function readBytes(path: string, largest = LARGEST_TEXT): Promise<Buffer> {
  const { size } = await findFile(path);
  if (size > largest) {
    throw new UserError(
      `\`${path}\` is ${formatBytes(size)}, and the limit for such a file is ${formatBytes(largest)}. Check that it is the right file.`,
    );
  }
  return readFile(path).catch(fileError(path));
}

/**
 * The one way a user's text file is read. A legacy code page cannot be told from another, so where the values are
 * passed on `verbatim`, only a comment may be in one.
 */
export async function readText(path: string, { verbatim = false, largest = LARGEST_TEXT } = {}): Promise<string> {
  const bytes = await readBytes(path, largest);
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

/** The same decoding for a stream of any length, in blocks of whole lines in UTF-8. It keeps no part of a chunk. */
export async function* textBlocks(chunks: AsyncIterable<Uint8Array>, name: string): AsyncGenerator<Buffer, void> {
  let wide: InstanceType<typeof TextDecoder> | false | undefined;
  let rest: Buffer = Buffer.alloc(0);
  const decode = (block: Buffer): Buffer =>
    isAscii(block) && !block.includes(13) ? block : Buffer.from(decodeNarrow(block));
  for await (const chunk of chunks) {
    wide ??= encodingOf(chunk) !== 'utf-8' && new TextDecoder(encodingOf(chunk));
    const bytes = wide
      ? Buffer.from(wide.decode(chunk, { stream: true }))
      : Buffer.from(chunk.buffer, chunk.byteOffset, chunk.length);
    // A carriage return at the very end may be half of a line ending.
    const end = bytes.lastIndexOf(10) + 1 || bytes.subarray(0, -1).lastIndexOf(13) + 1;
    const first = bytes.indexOf(10) + 1 || end;
    if (end > 0) yield decode(Buffer.concat([rest, bytes.subarray(0, first)]));
    if (end > first) yield decode(bytes.subarray(first, end));
    rest = Buffer.concat(end > 0 ? [bytes.subarray(end)] : [rest, bytes]);
    if (rest.length > LONGEST_LINE) {
      throw new UserError(
        `\`${name}\` has a line of more than ${formatBytes(LONGEST_LINE)}. Check that it is the right file.`,
      );
    }
  }
  if (rest.length > 0) yield decode(rest);
}

const BOOLEANS = new Map([
  ...['true', 'yes', 'on', '1'].map((word) => [word, true] as const),
  ...['false', 'no', 'off', '0'].map((word) => [word, false] as const),
]);

export function parseBoolean(text: string): boolean | undefined {
  return BOOLEANS.get(text.trim().toLowerCase());
}
