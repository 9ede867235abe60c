import { randomUUID } from 'node:crypto';
import { type FileHandle, lstat, mkdir, open, readdir, rename, rm, utimes } from 'node:fs/promises';
import { join } from 'node:path';
import { BufferPool } from '../io/buffer-pool.ts';
import { fileError, hasStatus, refuse, UserError } from '../io/errors.ts';
import { inParallel } from '../io/parallel.ts';
import { type Part, readInParts } from '../io/parts.ts';
import { findFile, openFile, reading, type Source } from '../io/source.ts';
import type { Progress, Task } from '../io/task.ts';
import { MIB, nameList } from '../io/units.ts';
import { Bucket } from './bucket.ts';
import { type ListedFile, type Singles, timestampOf } from './document.ts';
import { type Digests, documentKey, sameContent } from './layout.ts';
import { readDocument, warnOfFalseSha256 } from './plan.ts';

export interface FetchRequest {
  baseName: string;
  /** Without one, the objects are only verified. */
  directory: string | undefined;
  /** Empty for all files. */
  suffixes: readonly string[];
}

export interface Fetched {
  name: string;
  /** Where it is now, unless it was only verified or has a problem. */
  path?: string;
  outcome: 'downloaded' | 'replaced' | 'reused' | 'verified' | 'missing' | 'damaged';
  size?: number;
  ms?: number;
  sha256?: string;
  problem?: string;
}

const CHUNK = 4 * MIB;
const FILES_AT_ONCE = 3;
const PARTIAL = /^\.image-actions-[0-9a-f-]{36}\.partial$/;
/** A younger partial file may belong to another run that is fetching into the same folder. */
const ABANDONED_AFTER_MS = 3_600_000;

function isPlainName(name: string): boolean {
  return name !== '.' && name !== '..' && !/[/\\\p{Cc}]|^[a-z]:/iu.test(name) && Buffer.byteLength(name) <= 255;
}

/** The entries that were asked for. A document that names a path, and not a file, is refused whole. */
export function selectFiles({ files }: Singles, suffixes: readonly string[]): ListedFile[] {
  const wanted = suffixes.map((suffix) => (suffix.startsWith('.') ? suffix : `.${suffix}`));
  const known = files.map(({ suffix }) => suffix);
  const repair = 'Nothing was fetched: have the publisher correct the document.';
  refuse([
    ...(files.length === 0 ? [`The document lists no files. ${repair}`] : []),
    ...files.flatMap(({ name }, index) => {
      if (!isPlainName(name)) return `The document lists \`${name}\`, which is not a plain file name. ${repair}`;
      return files.findIndex((other) => other.name === name) < index
        ? `The document lists \`${name}\` twice. ${repair}`
        : [];
    }),
    ...wanted.flatMap((suffix) =>
      known.includes(suffix)
        ? []
        : `The build has no file with the suffix \`${suffix}\`. Choose from ${nameList(known, 50)}.`,
    ),
  ]);
  return files.filter(({ suffix }) => wanted.length === 0 || wanted.includes(suffix));
}

class Fetcher {
  readonly #bucket: Bucket;
  readonly #progress: Progress;
  readonly #pool = new BufferPool(CHUNK, 48 * MIB);

  constructor(bucket: Bucket, progress: Progress) {
    this.#bucket = bucket;
    this.#progress = progress;
  }

  #hash(
    task: Task,
    opening: Promise<Source>,
    each?: (part: Part) => Promise<void>,
  ): Promise<Digests & { size: number }> {
    return reading(opening, (source) =>
      readInParts(task, source, { pool: this.#pool, partSize: CHUNK, digests: ['md5', 'sha256'], each }),
    );
  }

  /** Reads the object, into `file` if there is one. Damage on the way is told from damage at rest by reading twice. */
  async read(task: Task, entry: ListedFile, file?: FileHandle): Promise<Fetched> {
    const { name, key } = entry;
    // The entry says where its object is, and that need not be the document's bucket.
    const bucket = new Bucket(entry.bucket, this.#bucket.client);
    const each = async ({ number, data }: Part): Promise<void> => {
      for (let done = 0; file && done < data.length; ) {
        const position = (number - 1) * CHUNK + done;
        done += (await file.write(data, done, data.length - done, position).catch(fileError(name))).bytesWritten;
      }
      this.#progress.advance(data.length);
    };
    try {
      let found = await this.#hash(task, bucket.open(task, key), each);
      if (!sameContent(entry, found)) {
        task.log.info(`\`${name}\` does not match the document. Reading it once more.`);
        await file?.truncate();
        found = await this.#hash(task, bucket.open(task, key), each);
      }
      if (sameContent(entry, found)) return { name, outcome: 'verified', size: found.size, sha256: found.sha256 };
      const [kind, actual, listed] =
        found.md5 === entry.md5 ? ['SHA-256', found.sha256, entry.sha256] : ['MD5', found.md5, entry.md5];
      const problem = `\`${bucket.url(key)}\` has the ${kind} \`${actual}\`, but the document says \`${listed}\`. Do not use it; have the build published again.`;
      return { name, outcome: 'damaged', size: found.size, problem };
    } catch (error) {
      if (!hasStatus(error, 403, 404)) throw error;
      return {
        name,
        outcome: 'missing',
        problem: `The document lists \`${name}\`, but it is missing or unreadable. ${error.message}`,
      };
    }
  }

  /** A file gets its name only once it is verified. Renaming replaces a link of that name and does not follow it. */
  async download(task: Task, entry: ListedFile, directory: string): Promise<Fetched> {
    const path = join(directory, entry.name);
    const existing = await lstat(path).catch(() => undefined);
    if (existing?.isFile()) {
      const { size, ...digests } = await this.#hash(task, findFile(path).then(openFile));
      if (sameContent(entry, digests))
        return { name: entry.name, path, outcome: 'reused', size, sha256: digests.sha256 };
    }
    const partial = join(directory, `.image-actions-${randomUUID()}.partial`);
    const file = await open(partial, 'wx').catch(fileError(directory));
    try {
      const result = await this.read(task, entry, file).finally(() => file.close());
      if (result.problem) return result;
      await rename(partial, path).catch(fileError(path));
      return { ...result, path, outcome: existing ? 'replaced' : 'downloaded' };
    } finally {
      await rm(partial, { force: true });
    }
  }
}

async function prepareFolder(task: Task, directory: string): Promise<void> {
  await mkdir(directory, { recursive: true }).catch(fileError(directory));
  for (const name of (await readdir(directory)).filter((candidate) => PARTIAL.test(candidate))) {
    const stats = await lstat(join(directory, name)).catch(() => undefined);
    if (stats && task.clock.now() - stats.mtimeMs > ABANDONED_AFTER_MS)
      await rm(join(directory, name), { force: true });
  }
}

/** `onFile` hears of each file as it is done. Fails at the end, naming every file that is missing or damaged. */
export async function fetchBuild(
  parent: Task,
  bucket: Bucket,
  { baseName, directory, suffixes }: FetchRequest,
  onFile: (file: Fetched) => void,
): Promise<Fetched[]> {
  const document = await readDocument(parent, bucket, baseName);
  if (!document) {
    throw new UserError(
      `There is no \`${bucket.url(documentKey(baseName))}\`. Check \`base-name\`, and that the credentials have \`s3:GetObject\`.`,
    );
  }
  const entries = selectFiles(document, suffixes);
  warnOfFalseSha256(parent, entries, '');
  if (directory) await prepareFolder(parent, directory);

  const progress = parent.log.progress(directory ? 'Downloading' : 'Verifying', undefined);
  const fetcher = new Fetcher(bucket, progress);
  const results = await inParallel(parent, FILES_AT_ONCE, entries, async (entry, task) => {
    const start = task.clock.now();
    const found = await (directory ? fetcher.download(task, entry, directory) : fetcher.read(task, entry));
    const result = { ...found, ms: task.clock.now() - start };
    // Publishing this folder elsewhere then gives the same `build_timestamp`.
    const timestamp = entry.suffix === '.release' && timestampOf(document);
    if (timestamp && result.path && result.outcome !== 'reused') await utimes(result.path, timestamp, timestamp);
    onFile(result);
    return result;
  }).finally(progress.end);
  refuse(results.flatMap(({ problem }) => problem ?? []));
  return results;
}
