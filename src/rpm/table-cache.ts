import { randomUUID } from 'node:crypto';
import { mkdir, readdir, readFile, rename, rm, stat, utimes, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { crc32 } from 'node:zlib';
import { messageOf } from '../io/errors.ts';
import type { Logger } from '../io/task.ts';

/** Raise it when the table changes. Entries of another format are then never looked for, and age out. */
export const TABLE_FORMAT = 1;
const ENTRY = /^\w+-[0-9a-f]+\.table\d+(\.[\w-]+)?$/;

/** Parsed primary files by their digest, in a folder. A cache that is damaged or cannot be written costs only time. */
export class TableCache {
  readonly folder: string;
  /** The digests that this run asked for. */
  readonly used = new Set<string>();
  added = 0;
  readonly #log: Logger;

  constructor(folder: string, log: Logger) {
    this.folder = folder;
    this.#log = log;
  }

  async get(digest: string): Promise<Buffer | undefined> {
    this.used.add(digest);
    const entry = await readFile(this.#path(digest)).catch(() => undefined);
    if (!entry || entry.length < 4 || entry.readUInt32BE() !== crc32(entry.subarray(4), crc32(digest)))
      return undefined;
    await utimes(this.#path(digest), new Date(), new Date()).catch(() => {});
    return entry.subarray(4);
  }

  async put(digest: string, table: Buffer): Promise<void> {
    const check = Buffer.alloc(4);
    check.writeUInt32BE(crc32(table, crc32(digest)));
    const draft = `${this.#path(digest)}.${randomUUID()}`;
    try {
      await mkdir(this.folder, { recursive: true });
      await writeFile(draft, [check, table]);
      await rename(draft, this.#path(digest));
      this.added++;
    } catch (error) {
      const reason = (error as NodeJS.ErrnoException).code ?? messageOf(error);
      this.#log.warn(
        `The cache in \`${this.folder}\` cannot be written (${reason}). Set \`cache-directory\` to another folder.`,
      );
    }
  }

  /** Removes our entries that were last used before `time`, and nothing else in the folder. */
  async prune(time: number): Promise<void> {
    for (const name of await readdir(this.folder).catch(() => [])) {
      const path = join(this.folder, name);
      const stats = ENTRY.test(name) ? await stat(path).catch(() => undefined) : undefined;
      if (stats && stats.mtimeMs < time) await rm(path, { force: true }).catch(() => {});
    }
  }

  #path(digest: string): string {
    return join(this.folder, `${digest.replace(':', '-')}.table${TABLE_FORMAT}`);
  }
}
