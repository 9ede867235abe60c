import type { MultipartUploadPartSummary } from 'oci-objectstorage/lib/model/index.js';
import { BufferPool } from '../io/buffer-pool.ts';
import { hasStatus, messageOf, UserError, unless } from '../io/errors.ts';
import { multipartDigest } from '../io/hashing.ts';
import { partSizeFor, readInParts } from '../io/parts.ts';
import type { Source } from '../io/source.ts';
import { cleanupTask } from '../io/task.ts';
import { MIB } from '../io/units.ts';
import { allPages, newestFirst, type Oracle } from './client.ts';
import { type Content, checkSha256, headObject, type StoredImageFile, toMetadata } from './content.ts';
import { type ImageSource, readingImage } from './image-source.ts';
import { LARGEST_IMAGE } from './qcow2.ts';

export interface ObjectUpload {
  source: ImageSource;
  objectName: string;
  /** Checked before the commit. */
  sha256: string | undefined;
  /** The ETag of the object to replace. Without one, the name must be free. */
  replaces: string | undefined;
}

export interface Transferred {
  content: Content;
  size: number;
  sentBytes: number;
}

/** A download of unknown length is cut so that the largest image would fit. */
export function oraclePartSize(size: number | undefined): number {
  return partSizeFor(size ?? LARGEST_IMAGE, 10 * MIB);
}

/** The ids of an object's unfinished uploads, newest first. Empty without the permission, which is optional. */
export async function unfinishedUploads(oracle: Oracle, objectName: string): Promise<string[]> {
  const uploads = await unless(
    [403, 404],
    allPages(
      (page) => oracle.storage('listMultipartUploads', { page }),
      (reply) => reply.items,
    ),
  );
  return newestFirst(uploads ?? []).flatMap(({ object, uploadId }) => (object === objectName ? uploadId : []));
}

/** Works after a cancellation too. Failing to tidy up is a warning. */
export async function abortUpload(oracle: Oracle, objectName: string, uploadId: string): Promise<void> {
  const { log } = oracle.task;
  try {
    await oracle.within(cleanupTask(oracle.task)).storage('abortMultipartUpload', { objectName, uploadId });
    log.info(`Removed an unfinished upload of \`${objectName}\`.`);
  } catch (error) {
    // Any other 404 is a missing permission.
    if (hasStatus(error, 404) && /Upload/.test(error.failure.code ?? '')) return;
    log.warn(
      `An unfinished upload of \`${objectName}\` was left in the bucket, for the next run or a lifecycle rule to deal with. ${messageOf(error)}`,
    );
  }
}

async function storedParts(
  oracle: Oracle,
  objectName: string,
  uploadId: string,
): Promise<MultipartUploadPartSummary[]> {
  const parts = allPages(
    (page) => oracle.storage('listMultipartUploadParts', { objectName, uploadId, page }),
    (reply) => reply.items,
  );
  return (await unless([403, 404], parts)) ?? [];
}

async function transfer(
  oracle: Oracle,
  { source, objectName, sha256, replaces }: ObjectUpload,
  bytes: Source,
  unfinished: string | undefined,
): Promise<Transferred & { stored: StoredImageFile }> {
  const partSize = oraclePartSize(bytes.size);
  const create = async (): Promise<string> => {
    const createMultipartUploadDetails = { object: objectName, metadata: toMetadata({ sha256, partSize }) };
    return (await oracle.storage('createMultipartUpload', { createMultipartUploadDetails })).multipartUpload.uploadId;
  };
  const found = unfinished ? await storedParts(oracle, objectName, unfinished) : [];
  const earlier = found.some(({ size }) => size === partSize || size === bytes.size) ? found : [];
  const uploadId = unfinished && earlier.length > 0 ? unfinished : await create();

  const progress = oracle.task.log.progress('Uploading', bytes.size);
  const parts: { partNum: number; etag: string; md5: Buffer }[] = [];
  let sentBytes = 0;
  let committed = false;
  try {
    const measured = await readInParts(oracle.task, bytes, {
      pool: new BufferPool(partSize),
      partSize,
      digests: ['sha256'],
      async each({ number, data, md5: computeMd5 }, task) {
        const md5 = await computeMd5();
        const contentMD5 = md5.toString('base64');
        let etag = earlier.find((part) => part.partNumber === number && part.md5 === contentMD5)?.etag;
        if (etag) progress.skip(data.length);
        else {
          const part = { objectName, uploadId, uploadPartNum: number, uploadPartBody: data, contentMD5 };
          etag = (await oracle.within(task).storage('uploadPart', part)).eTag;
          sentBytes += data.length;
          progress.advance(data.length);
        }
        parts[number - 1] = { partNum: number, etag, md5 };
      },
    });
    await bytes.assertUnchanged?.();
    checkSha256(source, sha256, measured.sha256);

    const commitMultipartUploadDetails = {
      partsToCommit: parts.map(({ partNum, etag }) => ({ partNum, etag })),
      partsToExclude: earlier.flatMap(({ partNumber }) => (partNumber > parts.length ? partNumber : [])),
    };
    const condition = replaces === undefined ? { ifNoneMatch: '*' } : { ifMatch: replaces };
    // After a lost reply the upload is gone or the name is taken. The object itself then says whether it worked.
    const refusal = await oracle
      .storage('commitMultipartUpload', { objectName, uploadId, commitMultipartUploadDetails, ...condition })
      .then(
        () => undefined,
        (error: unknown) => (hasStatus(error, 404, 409, 412) ? error : Promise.reject(error)),
      );
    committed = refusal === undefined;
    const md5 = multipartDigest(
      parts.map((part) => part.md5),
      'base64',
    );
    const stored = await headObject(oracle, objectName);
    if (stored?.content.md5 !== md5) {
      if (refusal && stored?.etag === replaces) throw refusal;
      throw new UserError(
        `\`${objectName}\` does not hold what was uploaded: another run may be publishing other bytes under this name. Let it finish; then, to replace its object, run again with \`overwrite\`.`,
      );
    }
    return { content: { sha256: measured.sha256, md5, partSize }, size: measured.size, sentBytes, stored };
  } finally {
    progress.end();
    if (!committed) await abortUpload(oracle, objectName, uploadId);
  }
}

/** Streams the source into the bucket. `unfinished` is an upload to take over: its intact parts are not sent again. */
export async function uploadObject(oracle: Oracle, upload: ObjectUpload, unfinished?: string): Promise<Transferred> {
  const { stored, ...result } = await readingImage(oracle.task, upload.source, (bytes) =>
    transfer(oracle, upload, bytes, unfinished),
  );
  // Metadata is fixed when an upload starts and cannot be read until it ends, so an upload that was taken over may
  // turn out to have been started for other bytes.
  const mislabelled = Object.entries(toMetadata(result.content)).some(
    ([name, value]) => (stored.metadata[name] ?? value) !== value,
  );
  if (!unfinished || !mislabelled) return result;
  oracle.task.log.info('The unfinished upload was started for other bytes. Uploading again to correct its metadata.');
  return uploadObject(oracle, { ...upload, sha256: result.content.sha256, replaces: stored.etag });
}
