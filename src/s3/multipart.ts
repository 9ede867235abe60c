import { crc32 } from 'node:zlib';
import {
  AbortMultipartUploadCommand,
  type CompletedPart,
  CompleteMultipartUploadCommand,
  CreateMultipartUploadCommand,
  ListMultipartUploadsCommand,
  ListPartsCommand,
  type Part as StoredPart,
  UploadPartCommand,
} from '@aws-sdk/client-s3';
import { hasStatus, messageOf, unless } from '../io/errors.ts';
import type { Part } from '../io/parts.ts';
import { cleanupTask, type Task } from '../io/task.ts';
import { type Bucket, bareEtag, condition } from './bucket.ts';

export interface OpenUpload {
  key: string;
  id: string;
}

/** The unfinished uploads under a prefix, oldest first. Undefined without the permission, which is optional. */
export async function listUploads(task: Task, bucket: Bucket, prefix: string): Promise<OpenUpload[] | undefined> {
  const uploads: OpenUpload[] = [];
  let markers = {};
  for (;;) {
    const page = await unless(
      [403, 501],
      bucket.call(task, 'list the uploads under', prefix, 's3:ListBucketMultipartUploads', ({ Bucket }, options) =>
        bucket.client.send(new ListMultipartUploadsCommand({ Bucket, Prefix: prefix, ...markers }), options),
      ),
    );
    if (!page) return undefined;
    for (const { Key: key, UploadId: id } of page.Uploads ?? []) if (key && id) uploads.push({ key, id });
    if (!page.IsTruncated) return uploads;
    markers = { KeyMarker: page.NextKeyMarker, UploadIdMarker: page.NextUploadIdMarker };
  }
}

/** Works after a cancellation too. Failing to tidy up is a warning. Returns whether the upload is gone. */
export async function abortUpload(parent: Task, bucket: Bucket, { key, id }: OpenUpload): Promise<boolean> {
  const task = cleanupTask(parent);
  try {
    await unless(
      [404],
      bucket.call(task, 'abort the upload of', key, 's3:AbortMultipartUpload', (target, options) =>
        bucket.client.send(new AbortMultipartUploadCommand({ ...target, UploadId: id }), options),
      ),
    );
    parent.log.info(`Removed an unfinished upload of \`${bucket.url(key)}\`.`);
    return true;
  } catch (error) {
    parent.log.warn(
      `An unfinished upload of \`${bucket.url(key)}\` was left in the bucket, for the next run or a lifecycle rule to deal with. ${messageOf(error)}`,
    );
    return false;
  }
}

function crc32Of(data: Buffer): string {
  const bytes = Buffer.alloc(4);
  bytes.writeUInt32BE(crc32(data));
  return bytes.toString('base64');
}

/** One multipart upload, new or taken over from a run that was killed. */
export class MultipartUpload implements OpenUpload {
  readonly key: string;
  readonly id: string;
  readonly #bucket: Bucket;
  /** CRC32 is far cheaper than MD5, but some servers accept it without checking it. Those do not echo it. */
  readonly #checksCrc32: boolean;
  readonly #stored: Map<number | undefined, StoredPart>;
  readonly #parts: CompletedPart[] = [];

  private constructor(bucket: Bucket, { key, id }: OpenUpload, algorithm: string | undefined, stored: StoredPart[]) {
    this.key = key;
    this.id = id;
    this.#bucket = bucket;
    this.#checksCrc32 = algorithm === 'CRC32';
    this.#stored = new Map(stored.map((part) => [part.PartNumber, part]));
  }

  static async create(task: Task, bucket: Bucket, key: string): Promise<MultipartUpload> {
    const create = (ChecksumAlgorithm?: 'CRC32'): Promise<MultipartUpload> =>
      bucket.call(task, 'start the upload of', key, 's3:PutObject', async (target, options) => {
        const reply = await bucket.client.send(
          new CreateMultipartUploadCommand({ ...target, ChecksumAlgorithm }),
          options,
        );
        return new MultipartUpload(bucket, { key, id: reply.UploadId ?? '' }, reply.ChecksumAlgorithm, []);
      });
    return create('CRC32').catch((error: unknown) => (hasStatus(error, 400, 501) ? create() : Promise.reject(error)));
  }

  /** Undefined when its parts cannot be listed, or when it wants a checksum that we do not send. */
  static async resume(task: Task, bucket: Bucket, upload: OpenUpload): Promise<MultipartUpload | undefined> {
    const stored: StoredPart[] = [];
    let PartNumberMarker: string | undefined;
    for (;;) {
      const page = await unless(
        [403, 404, 501],
        bucket.call(task, 'list the parts of', upload.key, 's3:ListMultipartUploadParts', (target, options) =>
          bucket.client.send(new ListPartsCommand({ ...target, UploadId: upload.id, PartNumberMarker }), options),
        ),
      );
      if (!page || (page.ChecksumAlgorithm ?? 'CRC32') !== 'CRC32') return undefined;
      stored.push(...(page.Parts ?? []));
      if (!page.IsTruncated) return new MultipartUpload(bucket, upload, page.ChecksumAlgorithm, stored);
      PartNumberMarker = page.NextPartNumberMarker;
    }
  }

  /** Returns false when the server already had this part. */
  async send(task: Task, { number: PartNumber, data, md5 }: Part): Promise<boolean> {
    const ChecksumCRC32 = this.#checksCrc32 ? crc32Of(data) : undefined;
    const stored = this.#stored.get(PartNumber);
    const present =
      stored?.Size === data.length &&
      (bareEtag(stored.ETag) === (await md5()).toString('hex') ||
        (ChecksumCRC32 !== undefined && stored.ChecksumCRC32 === ChecksumCRC32));

    let ETag = stored?.ETag;
    if (!present) {
      const ContentMD5 = ChecksumCRC32 ? undefined : (await md5()).toString('base64');
      const input = { UploadId: this.id, PartNumber, Body: data, ChecksumCRC32, ContentMD5 };
      const bucket = this.#bucket;
      ({ ETag } = await bucket.call(task, `write part ${PartNumber} of`, this.key, 's3:PutObject', (target, options) =>
        bucket.client.send(new UploadPartCommand({ ...target, ...input }), options),
      ));
    }
    this.#parts[PartNumber - 1] = { PartNumber, ETag, ChecksumCRC32 };
    return !present;
  }

  /** Returns the object's ETag. */
  async complete(task: Task, replaces: string | undefined): Promise<string> {
    const input = { UploadId: this.id, MultipartUpload: { Parts: this.#parts }, ...condition(replaces) };
    const reply = await this.#bucket.call(task, 'finish the upload of', this.key, 's3:PutObject', (target, options) =>
      this.#bucket.client.send(new CompleteMultipartUploadCommand({ ...target, ...input }), options),
    );
    return bareEtag(reply.ETag);
  }
}
