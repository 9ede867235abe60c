import { hasStatus, UserError } from '../io/errors.ts';
import { digestOf } from '../io/hashing.ts';
import { readInParts } from '../io/parts.ts';
import { assertUnchanged, type LocalFile, openFile, reading } from '../io/source.ts';
import type { Task } from '../io/task.ts';
import { MIB } from '../io/units.ts';
import { lostToAnotherWrite } from './bucket.ts';
import { compareWithObject, s3PartSize, type Transfer } from './compare.ts';
import type { Digests, Tags } from './layout.ts';
import { abortUpload, MultipartUpload, type OpenUpload } from './multipart.ts';

export interface FileUpload {
  file: LocalFile;
  key: string;
  /** The ETag of the object that is to be replaced. */
  replaces: string | undefined;
  /** Left by a run that was killed. */
  unfinished: OpenUpload | undefined;
  tagsFor(digests: Digests): Tags;
  /** `sent` is false for bytes that the server already had. */
  onBytes(bytes: number, sent: boolean): void;
}

export interface Uploaded {
  digests: Digests;
  etag: string;
}

/** A write that was refused may be our own, whose reply was lost, or that of another run with the same bytes. */
async function acceptExisting(task: Task, transfer: Transfer, { file, key }: FileUpload): Promise<Uploaded> {
  const { bucket } = transfer;
  const stored = await bucket.head(task, key);
  const { same, digests } = await compareWithObject(task, transfer, file, key, stored);
  if (stored && same) return { digests, etag: stored.etag };
  throw new UserError(
    stored
      ? `Another run is publishing other bytes as \`${bucket.url(key)}\`. Let it finish; then, to replace its build, run again with \`overwrite\`.`
      : `Another run interfered with the upload of \`${bucket.url(key)}\`, or these credentials lack \`s3:GetObject\` to see what is there. Run again when no other run is publishing this build.`,
  );
}

async function uploadWhole(task: Task, transfer: Transfer, upload: FileUpload): Promise<Uploaded> {
  const { file, key, replaces } = upload;
  // Logs and the like would otherwise each hold a whole part's buffer, and keep the images waiting.
  const pooled = file.size > MIB;
  const buffer = pooled ? await transfer.pool.take() : Buffer.allocUnsafe(file.size);
  let uploaded: Uploaded | undefined;
  try {
    const body = buffer.subarray(0, await reading(openFile(file), (source) => source.read(buffer)));
    const md5 = digestOf('md5', body);
    const digests = { md5: md5.toString('hex'), sha256: digestOf('sha256', body).toString('hex') };
    uploaded = {
      digests,
      etag: await transfer.bucket.put(task, key, { body, md5, replaces, tags: upload.tagsFor(digests) }),
    };
  } catch (error) {
    if (!lostToAnotherWrite(error)) throw error;
  } finally {
    if (pooled) transfer.pool.give(buffer);
  }
  upload.onBytes(file.size, true);
  return uploaded ?? acceptExisting(task, transfer, upload);
}

async function uploadInParts(task: Task, transfer: Transfer, upload: FileUpload): Promise<Uploaded> {
  const { bucket, pool } = transfer;
  const { file, key, replaces, unfinished } = upload;
  const multipart =
    (unfinished && (await MultipartUpload.resume(task, bucket, unfinished))) ??
    (await MultipartUpload.create(task, bucket, key));

  let uploaded: Uploaded | undefined;
  try {
    const { md5, sha256 } = await reading(openFile(file), (source) =>
      readInParts(task, source, {
        pool,
        partSize: s3PartSize(file.size),
        digests: ['md5', 'sha256'],
        each: async (part, partTask) => upload.onBytes(part.data.length, await multipart.send(partTask, part)),
      }),
    );
    await assertUnchanged(file);
    // Ceph ignores the condition on this call, so look as late as possible.
    if ((await bucket.head(task, key))?.etag === replaces) {
      uploaded = { digests: { md5, sha256 }, etag: await multipart.complete(task, replaces) };
    }
  } catch (error) {
    const partReplaced = hasStatus(error, 400) && error.failure.code === 'InvalidPart';
    if (!lostToAnotherWrite(error) && !partReplaced) throw error;
  } finally {
    if (!uploaded) await abortUpload(task, bucket, multipart);
  }
  uploaded ??= await acceptExisting(task, transfer, upload);
  // The digests are known only now, and Ceph loses tags that are given at the start anyway.
  await bucket.setTags(task, key, upload.tagsFor(uploaded.digests));
  return uploaded;
}

export function needsParts({ size }: LocalFile): boolean {
  return size > s3PartSize(size);
}

/** Never replaces an object other than the one named by `replaces`. */
export function uploadFile(task: Task, transfer: Transfer, upload: FileUpload): Promise<Uploaded> {
  return (needsParts(upload.file) ? uploadInParts : uploadWhole)(task, transfer, upload);
}
