import { availableParallelism } from 'node:os';
import { BufferPool } from '../io/buffer-pool.ts';
import { together, UserError } from '../io/errors.ts';
import { inParallel } from '../io/parallel.ts';
import { openFile } from '../io/source.ts';
import type { Task } from '../io/task.ts';
import { decodeText } from '../io/text.ts';
import { count, nameList } from '../io/units.ts';
import type { Bucket } from './bucket.ts';
import type { Build } from './build.ts';
import { compareWithObject, s3PartSize, type Transfer } from './compare.ts';
import { type FileState, findConflicts } from './conflicts.ts';
import { compareFields, type Fields, fieldsOf, foreignKeys, parseSingles, type Singles } from './document.ts';
import { documentKey, hasRealSha256, objectKey } from './layout.ts';
import { listUploads, type OpenUpload } from './multipart.ts';

export const REQUESTS_AT_ONCE = 16;

/** A large file keeps two threads busy, so more at once would only share the cores. */
export const FILES_AT_ONCE = Math.min(3, Math.max(2, Math.floor(availableParallelism() / 2)));

export type PublishedDocument = Singles & { etag: string };

export interface PublishPlan {
  transfer: Transfer;
  build: Build;
  fields: Fields;
  files: FileState[];
  published: PublishedDocument | undefined;
  /** `correct` keeps the build and mends what an older writer got wrong. */
  document: 'create' | 'replace' | 'correct' | 'keep';
  /** Undefined when uploads cannot be listed. */
  unfinished: OpenUpload[] | undefined;
}

export async function readDocument(
  task: Task,
  bucket: Bucket,
  baseName: string,
): Promise<PublishedDocument | undefined> {
  const key = documentKey(baseName);
  const stored = await bucket.read(task, key);
  return stored && { ...parseSingles(decodeText(stored.body), bucket.url(key)), etag: stored.etag };
}

/** Fails if the bucket or the credentials are wrong, with no permission beyond those for publishing. */
export async function checkAccess(task: Task, bucket: Bucket): Promise<void> {
  await bucket.read(task, documentKey('image-actions-access-check'));
}

export function warnOfFalseSha256(task: Task, files: Singles['files'], remedy: string): void {
  const affected = files.filter((file) => !hasRealSha256(file)).length;
  if (affected === 0) return;
  task.log.warn(
    `The published document has no real SHA-256 for ${count(affected, 'file')} (it is absent, or that of empty input), so only MD5 was compared. ${remedy}`,
  );
}

/** Reads the bucket and works out what publishing takes. Writes nothing, and refuses what would lose something. */
export async function planPublish(task: Task, bucket: Bucket, build: Build, overwrite: boolean): Promise<PublishPlan> {
  const largest = Math.max(...build.files.map(({ size }) => size));
  const transfer = { bucket, pool: new BufferPool(s3PartSize(largest)) };
  const prefix = objectKey(build.baseName, '');
  const listing = Promise.all([bucket.list(task, prefix), listUploads(task, bucket, prefix)]);
  // Awaited second: whatever is wrong with the bucket, reading the document says it once and best.
  listing.catch(() => {});
  const [published] = await together([
    readDocument(task, bucket, build.baseName),
    ...build.files.map(async (file) => (await openFile(file)).close()),
  ]);
  const [present, unfinished] = await listing;
  const located = await inParallel(task, REQUESTS_AT_ONCE, build.files, async (file, fileTask) => {
    const key = objectKey(build.baseName, file.name);
    const surelyAbsent = !published && present?.has(key) === false;
    return { file, key, stored: surelyAbsent ? undefined : await bucket.head(fileTask, key) };
  });
  const files = await inParallel(task, FILES_AT_ONCE, located, async ({ file, key, stored }, fileTask) => ({
    file,
    key,
    stored,
    comparison: stored || published ? await compareWithObject(fileTask, transfer, file, key, stored) : undefined,
  }));

  const fields = fieldsOf(build, bucket.name);
  const conflicts = findConflicts(files, fields, published);
  if (conflicts.length > 0 && !overwrite) {
    throw new UserError(
      ...conflicts,
      `Nothing was written. Publish under a new version, or set \`overwrite\` to replace \`${build.baseName}\`.`,
    );
  }

  let document: PublishPlan['document'] = 'create';
  if (published && conflicts.length > 0) {
    document = 'replace';
    const kept = foreignKeys(published, fields);
    if (kept.length > 0) task.log.warn(`The document keeps ${nameList(kept)}, which may describe the replaced build.`);
  } else if (published) {
    const flawed = !published.files.every(hasRealSha256) || compareFields(published, fields).missing.length > 0;
    document = flawed && overwrite ? 'correct' : 'keep';
    warnOfFalseSha256(task, published.files, overwrite ? '' : 'Run again with `overwrite` to correct the document.');
  }
  return { transfer, build, fields, files, published, document, unfinished };
}
