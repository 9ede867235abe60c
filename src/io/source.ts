import type { BigIntStats } from 'node:fs';
import { type FileHandle, open, stat } from 'node:fs/promises';
import { fileError, UserError } from './errors.ts';

/** Bytes that are read once, from start to end. */
export interface Source {
  /** Unknown for a download without Content-Length. */
  size: number | undefined;
  /** Fills `buffer`, or less at the end. Throws at the end if the content changed meanwhile. */
  read(buffer: Buffer): Promise<number>;
  /** Throws if a file is no longer what was read. For the last moment before a commit. */
  assertUnchanged?(): Promise<void>;
  close(): Promise<void>;
}

/** A file as it was when first seen. */
export interface LocalFile {
  path: string;
  size: number;
  modified: Date;
  stamp: string;
}

export function toLocalFile(path: string, stats: BigIntStats): LocalFile {
  const stamp = [stats.ino, stats.size, stats.mtimeNs, stats.ctimeNs].join();
  return { path, size: Number(stats.size), modified: stats.mtime, stamp };
}

export async function findFile(path: string): Promise<LocalFile> {
  const stats = await stat(path, { bigint: true }).catch(fileError(path));
  if (!stats.isFile()) throw new UserError(`\`${path}\` is not a regular file. Give the path of the file itself.`);
  return toLocalFile(path, stats);
}

export async function assertUnchanged(file: LocalFile): Promise<void> {
  const stats = await stat(file.path, { bigint: true }).catch(() => undefined);
  if (stats && toLocalFile(file.path, stats).stamp === file.stamp) return;
  throw new UserError(
    `\`${file.path}\` changed while it was being read. Wait until whatever writes it has finished, and run again.`,
  );
}

/** Returns how much was read, which is less than the buffer holds only at the end of the file. */
export async function fill(handle: FileHandle, buffer: Buffer, position: number): Promise<number> {
  let filled = 0;
  while (filled < buffer.length) {
    const { bytesRead } = await handle.read(buffer, filled, buffer.length - filled, position + filled);
    if (bytesRead === 0) break;
    filled += bytesRead;
  }
  return filled;
}

export async function openFile(file: LocalFile): Promise<Source> {
  const handle = await open(file.path).catch(fileError(file.path));
  let position = 0;
  return {
    size: file.size,
    async read(buffer) {
      const filled = await fill(handle, buffer.subarray(0, file.size - position), position).catch(fileError(file.path));
      position += filled;
      await assertUnchanged(file);
      return filled;
    },
    assertUnchanged: () => assertUnchanged(file),
    close: () => handle.close(),
  };
}

/** Opens a source for `use`, and closes it whatever happens. */
export async function reading<T>(opening: Promise<Source>, use: (source: Source) => Promise<T>): Promise<T> {
  const source = await opening;
  try {
    return await use(source);
  } finally {
    await source.close();
  }
}

/** Reads the first bytes, and returns them with a source that still starts at the beginning. */
export async function peek(source: Source, length: number): Promise<{ head: Buffer; whole: Source }> {
  const space = Buffer.alloc(length);
  const head = space.subarray(0, await source.read(space));
  let unread = head;
  const read = async (buffer: Buffer): Promise<number> => {
    const copied = unread.copy(buffer);
    unread = unread.subarray(copied);
    return copied + (await source.read(buffer.subarray(copied)));
  };
  return { head, whole: { ...source, read } };
}

/** The rest of a source, in buffers of `size` that the receiver may keep or transfer. */
export async function* chunksOf(source: Source, size: number): AsyncGenerator<Buffer<ArrayBuffer>, void> {
  for (;;) {
    const buffer = Buffer.allocUnsafeSlow(size);
    const length = await source.read(buffer);
    if (length > 0) yield buffer.subarray(0, length);
    if (length < size) return;
  }
}
