import { together, UserError } from '../io/errors.ts';
import { inGroup, inParallel } from '../io/parallel.ts';
import { assertUnchanged } from '../io/source.ts';
import { cleanupTask, type Task } from '../io/task.ts';
import { formatBytes, nameList } from '../io/units.ts';
import { compareWithObject } from './compare.ts';
import type { FileState } from './conflicts.ts';
import { listedFile } from './document.ts';
import { type Digests, objectKey, objectTags, sameContent } from './layout.ts';
import { abortUpload, listUploads } from './multipart.ts';
import { FILES_AT_ONCE, type PublishPlan, REQUESTS_AT_ONCE, readDocument } from './plan.ts';
import { needsParts, uploadFile } from './upload.ts';
import { writeDocument } from './write-document.ts';

export interface FileResult extends FileState {
  outcome: 'uploaded' | 'replaced' | 'unchanged';
  digests: Digests;
  etag: string;
  ms: number;
}

/** Filled in as the run goes, so that a failed run can say how far it came. */
export class PublishRecord {
  readonly files = new Map<string, FileResult>();
  sentBytes = 0;
  documentWritten = false;
  changed = false;
}

/** A run that was killed just after finishing a multipart upload left the object without tags. */
async function mendTags(task: Task, plan: PublishPlan, { file, key }: FileState, digests: Digests): Promise<boolean> {
  const settled = plan.document === 'keep';
  if (settled && !needsParts(file)) return false;
  const { bucket } = plan.transfer;
  const wanted = objectTags(plan.build.metadata, digests);
  const tags = await bucket.tags(task, key);
  const fine = settled
    ? tags === undefined || 'md5sum' in tags
    : Object.entries(wanted).every(([name, value]) => tags?.[name] === value);
  if (!fine) await bucket.setTags(task, key, { ...tags, ...wanted });
  return !fine;
}

async function storeFiles(parent: Task, plan: PublishPlan, record: PublishRecord): Promise<void> {
  const toSend = plan.files.filter(({ comparison }) => !comparison?.same);
  const total = toSend.reduce((sum, { file }) => sum + file.size, 0);
  const progress = parent.log.progress('Uploading', total);

  const store = async (state: FileState, task: Task): Promise<void> => {
    const { file, key, stored, comparison } = state;
    if (stored && comparison?.same) {
      if (await mendTags(task, plan, state, comparison.digests)) record.changed = true;
      record.files.set(file.name, {
        ...state,
        outcome: 'unchanged',
        digests: comparison.digests,
        etag: stored.etag,
        ms: 0,
      });
      return;
    }
    const start = task.clock.now();
    const uploaded = await uploadFile(task, plan.transfer, {
      file,
      key,
      replaces: stored?.etag,
      unfinished: plan.unfinished?.findLast((upload) => upload.key === key),
      tagsFor: (digests) => objectTags(plan.build.metadata, digests),
      onBytes(bytes, sent) {
        if (!sent) return progress.skip(bytes);
        record.sentBytes += bytes;
        progress.advance(bytes);
      },
    });
    record.changed = true;
    const outcome = stored ? 'replaced' : 'uploaded';
    record.files.set(file.name, { ...state, ...uploaded, outcome, ms: task.clock.now() - start });
    task.log.info(`Uploaded \`${file.name}\` (${formatBytes(file.size)}).`);
  };

  const large = toSend.filter(({ file }) => needsParts(file)).sort((a, b) => b.file.size - a.file.size);
  const others = plan.files.filter((state) => !large.includes(state));
  try {
    await inGroup(parent, async ({ task, start }) => {
      start(inParallel(task, FILES_AT_ONCE, large, store));
      start(inParallel(task, REQUESTS_AT_ONCE, others, store));
    });
  } finally {
    progress.end();
  }
}

/** An upload whose start we never heard of, or that could not be resumed, would be billed for ever. */
async function removeStrayUploads(task: Task, plan: PublishPlan, record: PublishRecord): Promise<void> {
  const { bucket } = plan.transfer;
  const started = plan.files.some(({ file, comparison }) => needsParts(file) && !comparison?.same);
  const uploads =
    started && plan.unfinished ? await listUploads(task, bucket, objectKey(plan.build.baseName, '')) : plan.unfinished;
  for (const upload of uploads ?? []) if (await abortUpload(task, bucket, upload)) record.changed = true;
}

/** The names whose objects no longer hold what this run put or found there. */
async function findOverwritten(
  parent: Task,
  { transfer, build }: PublishPlan,
  record: PublishRecord,
): Promise<string[]> {
  const etags = await transfer.bucket.list(parent, objectKey(build.baseName, ''));
  const doubtful = [...record.files.values()].filter(({ key, etag }) => etags?.get(key) !== etag);
  const names = await inParallel(parent, REQUESTS_AT_ONCE, doubtful, async (result, task) => {
    const stored = await transfer.bucket.head(task, result.key);
    if (stored?.etag === result.etag) return [];
    return (await compareWithObject(task, transfer, result.file, result.key, stored)).same ? [] : [result.file.name];
  });
  return names.flat();
}

/** After a failure: if a document is there that contradicts what this run stored, nobody may overlook it. */
async function warnOfDisagreement(parent: Task, plan: PublishPlan, record: PublishRecord): Promise<void> {
  const written = [...record.files.values()].filter(({ outcome }) => outcome !== 'unchanged');
  if (written.length === 0) return;
  const document = await readDocument(cleanupTask(parent), plan.transfer.bucket, plan.build.baseName).catch(
    () => plan.published,
  );
  const contradicted = written.filter(({ file, digests }) =>
    document?.files.some((entry) => entry.name === file.name && !sameContent(entry, digests)),
  );
  if (contradicted.length === 0) return;
  parent.log.warn(
    `The published document disagrees with what this run stored as ${nameList(contradicted.map(({ file }) => file.name))}. Publish the build that is to stay again, with \`overwrite\`.`,
  );
}

/** Files first and the document last, so that a reader never finds a document whose files are missing. */
export async function publishBuild(task: Task, plan: PublishPlan, record: PublishRecord): Promise<void> {
  const { build, transfer } = plan;
  try {
    await storeFiles(task, plan, record);
    const [gone] = await together([
      plan.document === 'keep' ? [] : findOverwritten(task, plan, record),
      removeStrayUploads(task, plan, record),
      ...build.files.map(assertUnchanged),
    ]);
    if (plan.document === 'keep') return;
    if (gone.length > 0) {
      throw new UserError(
        `Another run replaced or removed ${nameList(gone)}, or these credentials lack \`s3:GetObject\` to see the upload. The document was not written. Run again when no other run is publishing this build.`,
      );
    }
    const files = build.files.flatMap(({ name }) => {
      const result = record.files.get(name);
      return result ? listedFile(build, transfer.bucket.name, name, result.digests) : [];
    });
    await writeDocument(task, plan, files);
    record.documentWritten = true;
    record.changed = true;
  } catch (error) {
    await warnOfDisagreement(task, plan, record);
    throw error;
  }

  const overwritten = await findOverwritten(task, plan, record);
  if (overwritten.length > 0) {
    throw new UserError(
      `The document was written, but another run has replaced ${nameList(overwritten)}, so it disagrees with its objects. Publish the build that is to stay again, with \`overwrite\`.`,
    );
  }
}
