import { posix } from 'node:path';
import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { compressionOf, decompress } from '../io/decompress.ts';
import { UserError } from '../io/errors.ts';
import { lastWords, MissingProgram, runProgram } from '../io/process.ts';
import type { Environment, Task } from '../io/task.ts';
import { MIB } from '../io/units.ts';

const LEAD = 96;
const CPIO_HEADER = 110;
const LARGEST_PAYLOAD = 64 * MIB;
const [TYPE, REGULAR, LINK] = [0o170000, 0o100000, 0o120000];

/** By absolute path: a file's content, or the absolute path that a symbolic link leads to. */
export type Files = Map<string, Buffer | string>;

const align = (offset: number, unit: number): number => Math.ceil(offset / unit) * unit;
const damaged = (name: string): UserError =>
  new UserError(`\`${name}\` is not an RPM package, or a damaged one. Build it again.`);

function payloadOf(rpm: Buffer, name: string): Buffer {
  const endOfHeader = (start: number): number => {
    if (start + 16 > rpm.length || rpm.readUInt32BE(start) !== 0x8eade801) throw damaged(name);
    return start + 16 + 16 * rpm.readUInt32BE(start + 8) + rpm.readUInt32BE(start + 12);
  };
  return rpm.subarray(endOfHeader(align(endOfHeader(LEAD), 8)));
}

export function readCpio(archive: Buffer, name: string): Files {
  const files: Files = new Map();
  // Of a file's hard links, only the last carries the content.
  const linked = new Map<number, string[]>();
  for (let offset = 0; ; ) {
    const header = archive.toString('latin1', offset, offset + CPIO_HEADER);
    if (!/^07070[12][0-9a-fA-F]{104}$/.test(header)) throw damaged(name);
    const field = (index: number): number => Number.parseInt(header.slice(6 + 8 * index, 14 + 8 * index), 16);
    const [inode, mode, links, size, nameSize] = [field(0), field(1), field(4), field(6), field(11)];
    const entry = archive.toString('utf8', offset + CPIO_HEADER, offset + CPIO_HEADER + nameSize - 1);
    if (entry === 'TRAILER!!!') return files;
    const start = align(offset + CPIO_HEADER + nameSize, 4);
    const content = archive.subarray(start, start + size);
    const path = posix.normalize(`/${entry}`);
    if ((mode & TYPE) === LINK) files.set(path, posix.resolve(posix.dirname(path), content.toString()));
    else if ((mode & TYPE) === REGULAR) {
      const paths = (links > 1 && linked.get(inode)) || [];
      paths.push(path);
      if (links > 1) linked.set(inode, paths);
      for (const each of size > 0 ? paths.splice(0) : [path]) files.set(each, content);
    }
    offset = align(start + size, 4);
  }
}

/** rpm puts a SHA-256 check on xz payloads, which the bundled decoder cannot read. */
async function unxz(task: Task, env: Environment, payload: Buffer, name: string): Promise<Buffer> {
  const finished = await runProgram(task, 'xz', ['--decompress', '--stdout'], { env, input: payload }).catch(
    (error: unknown) => {
      throw error instanceof MissingProgram
        ? new UserError(`\`${name}\` has an xz payload, which needs the program \`xz\`. Install it.`)
        : error;
    },
  );
  if (finished.status !== 0) throw new UserError(`\`${name}\` has a damaged payload: ${lastWords(finished)}`);
  return finished.stdout;
}

/** The files of a small package, in memory. */
export async function unpack(task: Task, env: Environment, rpm: Buffer, name: string): Promise<Files> {
  const payload = payloadOf(rpm, name);
  const archive =
    compressionOf(payload) === 'xz'
      ? unxz(task, env, payload, name)
      : buffer(decompress(Readable.from([payload]), name, LARGEST_PAYLOAD));
  return readCpio(await archive, name);
}

/** Follows symbolic links. */
export function contentOf(files: Files, path: string): Buffer | undefined {
  let entry = files.get(posix.normalize(path));
  for (let hop = 0; typeof entry === 'string' && hop < 8; hop++) entry = files.get(entry);
  return typeof entry === 'string' ? undefined : entry;
}
