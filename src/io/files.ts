import { randomUUID } from 'node:crypto';
import { mkdir, open, realpath, rename, rm, stat } from 'node:fs/promises';
import { basename, dirname, isAbsolute, join, relative, resolve, sep } from 'node:path';
import { fileError } from './errors.ts';

/** A path in a folder that we may not enter is an error, since it may well exist. */
export function exists(path: string): Promise<boolean> {
  return stat(path).then(
    () => true,
    (error: NodeJS.ErrnoException) => (error.code === 'ENOENT' ? false : fileError(path)(error)),
  );
}

/** Where a path leads through its links, also when its end does not exist yet. */
export async function realPlace(path: string): Promise<string> {
  return realpath(path).catch(async () =>
    dirname(path) === path ? path : join(await realPlace(dirname(path)), basename(path)),
  );
}

/** Whether `path`, taken from `folder`, stays inside it, through any links. */
export async function staysInside(folder: string, path: string): Promise<boolean> {
  const way = relative(await realPlace(resolve(folder)), await realPlace(resolve(folder, path)));
  return way !== '..' && !way.startsWith(`..${sep}`) && !isAbsolute(way);
}

/** A reader sees the old content or the new, also after a power cut. A link at `path` is replaced, and not followed. */
export async function writeAtomically(path: string, content: string | Uint8Array, mode = 0o666): Promise<void> {
  const partial = join(dirname(path), `.${randomUUID()}.partial`);
  try {
    await mkdir(dirname(path), { recursive: true });
    const file = await open(partial, 'wx', mode);
    await file
      .writeFile(content)
      .then(() => file.sync())
      .finally(() => file.close());
    await rename(partial, path);
    const folder = await open(dirname(path)).catch(() => undefined);
    // Not every file system can sync a folder.
    await folder?.sync().catch(() => {});
    await folder?.close();
  } catch (error) {
    await rm(partial, { force: true }).catch(() => {});
    fileError(path)(error);
  }
}
