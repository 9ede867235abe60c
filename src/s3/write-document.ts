import { isDeepStrictEqual } from 'node:util';
import { UserError } from '../io/errors.ts';
import { digestOf } from '../io/hashing.ts';
import type { Task } from '../io/task.ts';
import { lostToAnotherWrite } from './bucket.ts';
import { compareFields, type Fields, type ListedFile, renderSingles, type Singles, timestampOf } from './document.ts';
import { documentKey } from './layout.ts';
import { type PublishPlan, readDocument } from './plan.ts';

const MOST_MERGES = 5;

function sameFiles(a: readonly ListedFile[], b: readonly ListedFile[]): boolean {
  const sorted = (files: readonly ListedFile[]): ListedFile[] => files.toSorted((x, y) => (x.name < y.name ? -1 : 1));
  return isDeepStrictEqual(sorted(a), sorted(b));
}

function describes(document: Singles, fields: Fields, files: readonly ListedFile[]): boolean {
  const { different, missing } = compareFields(document, fields);
  return different.length + missing.length === 0 && sameFiles(document.files, files);
}

/** Writes the document only over the version that was read, and takes in what the consumer added meanwhile. */
export async function writeDocument(task: Task, plan: PublishPlan, files: ListedFile[]): Promise<void> {
  const { build, fields, published } = plan;
  const { bucket } = plan.transfer;
  const key = documentKey(build.baseName);
  const timestamp = (plan.document === 'correct' && published && timestampOf(published)) || build.timestamp;

  let current = published;
  for (let merges = 0; merges <= MOST_MERGES; merges++) {
    const body = Buffer.from(renderSingles(fields, timestamp, files, current));
    try {
      await bucket.put(task, key, {
        body,
        md5: digestOf('md5', body),
        replaces: current?.etag,
        contentType: 'text/yaml',
      });
      return;
    } catch (error) {
      if (!lostToAnotherWrite(error)) throw error;
    }
    current = await readDocument(task, bucket, build.baseName);
    // Our own write whose reply was lost, or another run with the same build.
    if (current && describes(current, fields, files)) return;
    if (current && !(published && sameFiles(current.files, published.files))) {
      throw new UserError(
        `Another run published a different build as \`${bucket.url(key)}\` while this one was uploading. Its document was left as it is. To replace it, run again with \`overwrite\`.`,
      );
    }
  }
  throw new UserError(
    `\`${bucket.url(key)}\` keeps changing, or these credentials lack \`s3:GetObject\` to read it. Run again when nothing else writes to it.`,
  );
}
