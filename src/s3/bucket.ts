import type { Readable } from 'node:stream';
import {
  GetObjectCommand,
  GetObjectTaggingCommand,
  HeadObjectCommand,
  ListObjectsV2Command,
  PutObjectCommand,
  PutObjectTaggingCommand,
  type S3Client,
} from '@aws-sdk/client-s3';
import { openResumable } from '../io/download.ts';
import { hasStatus, RequestError, UserError, unless } from '../io/errors.ts';
import { digestOf } from '../io/hashing.ts';
import { type HttpResponse, readAll } from '../io/http.ts';
import { retry } from '../io/retry.ts';
import type { Source } from '../io/source.ts';
import type { Environment, Task } from '../io/task.ts';
import { createClient, explain, loadCredentials, type S3Settings } from './client.ts';
import type { Tags } from './layout.ts';

export interface StoredObject {
  size: number;
  /** Without quotes. */
  etag: string;
  /** Under KMS or a customer's key, the ETag is no MD5. */
  opaqueEtag: boolean;
}

export interface Upload {
  body: Buffer;
  md5: Buffer;
  /** The ETag of the object to replace. Without one, the key must be free. */
  replaces: string | undefined;
  tags?: Tags;
  contentType?: string;
}

export function bareEtag(etag: string | undefined): string {
  return etag?.replaceAll('"', '') ?? '';
}

function isOpaque(reply: { ServerSideEncryption?: string; SSECustomerAlgorithm?: string }): boolean {
  return /kms/.test(reply.ServerSideEncryption ?? '') || reply.SSECustomerAlgorithm !== undefined;
}

/** Ceph matches only an ETag without quotes, and AWS takes both forms. */
export function condition(replaces: string | undefined): { IfMatch: string } | { IfNoneMatch: '*' } {
  return replaces === undefined ? { IfNoneMatch: '*' } : { IfMatch: replaces };
}

/** Whether a conditional write was refused, or the multipart upload that it belonged to has ended. */
export function lostToAnotherWrite(error: unknown): boolean {
  return (
    hasStatus(error, 412) ||
    (hasStatus(error, 404, 409) &&
      /^(NoSuchKey|NoSuchUpload|ConditionalRequestConflict)$/.test(error.failure.code ?? ''))
  );
}

/** Whole objects in one bucket. Every call is retried, and its errors are worded for the user. */
export class Bucket {
  readonly name: string;
  readonly client: S3Client;

  constructor(name: string, client: S3Client) {
    this.name = name;
    this.client = client;
  }

  static async connect(task: Task, env: Environment, name: string, settings: S3Settings): Promise<Bucket> {
    if (!/^[\w.-]+$/.test(name)) {
      throw new UserError(
        `\`${name}\` is not a bucket name. Set \`bucket\` to the bare name, without \`s3://\` or a path.`,
      );
    }
    const client = createClient(task, env, settings);
    await loadCredentials(task, client);
    return new Bucket(name, client);
  }

  url(key: string): string {
    return `s3://${this.name}/${key}`;
  }

  call<T>(
    task: Task,
    verb: string,
    key: string,
    permission: string,
    send: (target: { Bucket: string; Key: string }, options: { abortSignal: AbortSignal }) => Promise<T>,
  ): Promise<T> {
    return retry(task, () =>
      send({ Bucket: this.name, Key: key }, { abortSignal: task.signal }).catch((error: unknown) => {
        throw explain(task, error, `${verb} \`${this.url(key)}\``, permission);
      }),
    );
  }

  /** Without `s3:ListBucket` a missing key is a 403, so that counts as absent. Conditional writes keep this safe. */
  async head(task: Task, key: string): Promise<StoredObject | undefined> {
    const reply = await unless(
      [403, 404],
      this.call(task, 'look at', key, 's3:GetObject', (target, options) =>
        this.client.send(new HeadObjectCommand(target), options),
      ),
    );
    if (!reply) return undefined;
    return { size: reply.ContentLength ?? 0, etag: bareEtag(reply.ETag), opaqueEtag: isOpaque(reply) };
  }

  /** The ETags under a prefix, in one request where a HEAD for each would take many. Undefined without the permission. */
  async list(task: Task, Prefix: string, MaxKeys?: number): Promise<Map<string, string> | undefined> {
    const etags = new Map<string, string>();
    let ContinuationToken: string | undefined;
    do {
      const page = await unless(
        [403, 501],
        this.call(task, 'list', Prefix, 's3:ListBucket', ({ Bucket }, options) =>
          this.client.send(new ListObjectsV2Command({ Bucket, Prefix, MaxKeys, ContinuationToken }), options),
        ),
      );
      if (!page) return undefined;
      for (const { Key, ETag } of page.Contents ?? []) etags.set(Key ?? '', bareEtag(ETag));
      ContinuationToken = MaxKeys === undefined ? page.NextContinuationToken : undefined;
    } while (ContinuationToken);
    return etags;
  }

  /** A small object. Unlike `head`, this tells a missing key from a missing bucket and from bad credentials. */
  async read(task: Task, key: string): Promise<{ body: Buffer; etag: string } | undefined> {
    let previous: string | undefined;
    try {
      return await this.call(task, 'read', key, 's3:GetObject', async (target, options) => {
        const reply = await this.client.send(new GetObjectCommand(target), options);
        const body = await readAll(reply.Body as Readable, `\`${this.url(key)}\``);
        const [etag, md5] = [bareEtag(reply.ETag), digestOf('md5', body).toString('hex')];
        // Not every ETag that looks like an MD5 is one, so two reads that agree count too.
        if (md5 === etag || md5 === previous || isOpaque(reply)) return { body, etag };
        previous = md5;
        throw new RequestError(`\`${this.url(key)}\` does not match its ETag.`, { transient: true });
      });
    } catch (error) {
      if (error instanceof RequestError && /^(NoSuchKey|AccessDenied)$/.test(error.failure.code ?? ''))
        return undefined;
      throw error;
    }
  }

  open(task: Task, key: string): Promise<Source> {
    return openResumable(task, this.url(key), async ({ range }): Promise<HttpResponse> => {
      const reply = await this.client
        .send(new GetObjectCommand({ Bucket: this.name, Key: key, Range: range }), { abortSignal: task.signal })
        .catch((error: unknown) => {
          throw explain(task, error, `read \`${this.url(key)}\``, 's3:GetObject');
        });
      const body = reply.Body as Readable;
      return {
        status: reply.ContentRange ? 206 : 200,
        headers: {
          etag: reply.ETag,
          'content-range': reply.ContentRange,
          'content-length': reply.ContentLength?.toString(),
        },
        body: body.iterator() as HttpResponse['body'],
        close: () => void body.on('error', () => {}).destroy(),
      };
    });
  }

  /** Returns the new ETag. */
  async put(task: Task, key: string, { body, md5, replaces, tags, contentType }: Upload): Promise<string> {
    const input = {
      Body: body,
      ContentMD5: md5.toString('base64'),
      ContentType: contentType,
      Tagging:
        tags &&
        Object.entries(tags)
          .map(([name, value]) => `${name}=${encodeURIComponent(value)}`)
          .join('&'),
      ...condition(replaces),
    };
    const permission = tags ? 's3:PutObject` and `s3:PutObjectTagging' : 's3:PutObject';
    const reply = await this.call(task, 'write', key, permission, (target, options) =>
      this.client.send(new PutObjectCommand({ ...target, ...input }), options),
    );
    return bareEtag(reply.ETag);
  }

  /** Undefined without the permission, which is optional. */
  async tags(task: Task, key: string): Promise<Tags | undefined> {
    const reply = await unless(
      [403],
      this.call(task, 'read the tags of', key, 's3:GetObjectTagging', (target, options) =>
        this.client.send(new GetObjectTaggingCommand(target), options),
      ),
    );
    return reply && Object.fromEntries((reply.TagSet ?? []).map(({ Key, Value }) => [Key, Value ?? '']));
  }

  async setTags(task: Task, key: string, tags: Tags): Promise<void> {
    const Tagging = { TagSet: Object.entries(tags).map(([Key, Value]) => ({ Key, Value })) };
    await this.call(task, 'tag', key, 's3:PutObjectTagging', (target, options) =>
      this.client.send(new PutObjectTaggingCommand({ ...target, Tagging }), options),
    );
  }
}
