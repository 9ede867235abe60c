import { appendFile, mkdir, readdir, rename, rm, stat } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { fileError } from '../io/errors.ts';
import { MIB } from '../io/units.ts';

const DAY_MS = 86_400_000;
const RETENTION_MS = 90 * DAY_MS;
const LARGEST = 100 * MIB;
// A device without a battery starts in 1970, and what it logs then is not old.
const EARLIEST = Date.UTC(2020, 0);

export type Entry = Record<string, string> & { level: 'info' | 'warn' | 'error'; msg: string };

/** Each day's entries go to a file of their own, named by the time of its last one, which is deleted after 90 days. */
async function rotate(path: string, now: number): Promise<void> {
  const [folder, stem] = [dirname(path), basename(path, '.log')];
  const { size = 0, mtimeMs = now } = (await stat(path).catch(() => undefined)) ?? {};
  if (size > LARGEST || (size > 0 && Math.floor(mtimeMs / DAY_MS) < Math.floor(now / DAY_MS))) {
    const last = new Date(mtimeMs < EARLIEST ? now : mtimeMs).toISOString();
    await rename(path, join(folder, `${stem}-${last.slice(0, -1).replaceAll(':', '-')}.log`)).catch(
      (error: NodeJS.ErrnoException) => {
        // Another run has just done it.
        if (error.code !== 'ENOENT') throw error;
      },
    );
  }
  for (const name of await readdir(folder)) {
    const [, owner, day, time = ''] = /^(.*)-(\d{4}-\d\d-\d\d)T([\d-]{8}\.\d{3})\.log(\.gz)?$/.exec(name) ?? [];
    if (owner === stem && now - Date.parse(`${day}T${time.replaceAll('-', ':')}Z`) > RETENTION_MS)
      await rm(join(folder, name), { force: true });
  }
}

/** Appends JSON lines. With no entries it still proves that the file can be written. */
export async function record(path: string, now: number, entries: readonly Entry[]): Promise<void> {
  const time = new Date(now).toISOString();
  await mkdir(dirname(path), { recursive: true })
    .then(() => rotate(path, now))
    .then(() =>
      appendFile(path, entries.map((entry) => `${JSON.stringify({ time, ...entry })}\n`).join(''), { mode: 0o640 }),
    )
    .catch(fileError(path));
}
