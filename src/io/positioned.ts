import { open } from 'node:fs/promises';
import { available, type OpenBytes } from './bytes.ts';
import { displayUrl, secretsOf } from './download.ts';
import { fileError, UserError } from './errors.ts';
import { httpUrl } from './http.ts';
import { openRanges } from './ranges.ts';
import { assertUnchanged, fill, findFile } from './source.ts';
import type { Task } from './task.ts';

async function openLocal(task: Task, path: string): Promise<OpenBytes> {
  const file = await findFile(path);
  const handle = await open(path).catch(fileError(path));
  return {
    size: file.size,
    async read(offset, wanted) {
      task.signal.throwIfAborted();
      const buffer = Buffer.allocUnsafe(available(file.size, offset, wanted));
      const filled = await fill(handle, buffer, offset).catch(fileError(path));
      if (filled < buffer.length) await assertUnchanged(file);
      return buffer.subarray(0, filled);
    },
    assertUnchanged: () => assertUnchanged(file),
    close: () => handle.close(),
  };
}

/** Opens a path or an http(s) URL. `name` is safe to show. */
export async function openPositioned(task: Task, location: string): Promise<OpenBytes & { name: string }> {
  const url = httpUrl(location);
  const scheme = /^([a-z][a-z0-9+.-]+):\/\//i.exec(location)?.[1];
  if (!url && scheme)
    throw new UserError(`The \`${scheme}://\` address cannot be read. Give a path or an http(s) URL.`);
  if (!url) return { ...(await openLocal(task, location)), name: location };
  for (const secret of secretsOf(url)) task.log.mask(secret);
  return { ...(await openRanges(task, url)), name: displayUrl(url) };
}
