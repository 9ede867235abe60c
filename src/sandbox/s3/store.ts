import { createHash, randomBytes } from 'node:crypto';
import { byBytes, Refusal } from '../exchange.ts';
import { type Piece, Spool } from './spool.ts';

export type S3Dialect = 'aws' | 'ceph';
export type Algorithm = 'CRC32' | 'SHA1' | 'SHA256';

const DEFAULT_BUCKET = 'images';

export interface Checksum {
  algorithm: Algorithm;
  value: string;
}

export interface Attributes {
  tags: Record<string, string>;
  contentType: string;
  /** Keys keep their `x-amz-meta-` prefix. */
  metadata: Record<string, string>;
}

export interface S3Object extends Attributes {
  /** Read on first use, so that a huge object can still be inspected. */
  readonly body: Buffer;
  size: number;
  /** In quotes, as on the wire. */
  etag: string;
}

export interface StoredObject extends Attributes {
  pieces: Piece[];
  size: number;
  etag: string;
  checksum?: Checksum;
  encrypted: boolean;
  modified: Date;
}

export interface StoredPart {
  piece: Piece;
  etag: string;
  checksum?: Checksum;
  modified: Date;
}

export interface S3Upload extends Attributes {
  bucket: string;
  key: string;
  uploadId: string;
  algorithm?: Algorithm;
  initiated: Date;
  parts: Map<number, StoredPart>;
}

export class S3Store {
  dialect: S3Dialect;
  pageSize: number;
  region = 'us-east-1';
  /** Encrypts new objects with KMS, so that their ETags are not MD5s. */
  kms = false;
  /** Multipart uploads that were neither completed nor aborted. */
  uploads: S3Upload[] = [];
  readonly buckets = new Map<string, Map<string, StoredObject>>();
  readonly spool = new Spool();
  readonly now: () => number;

  constructor(dialect: S3Dialect, pageSize: number, now: () => number) {
    this.dialect = dialect;
    this.pageSize = pageSize;
    this.now = now;
    this.createBucket(DEFAULT_BUCKET);
  }

  createBucket(name: string): void {
    if (!this.buckets.has(name)) this.buckets.set(name, new Map());
  }

  objectsOf(bucket: string): Map<string, StoredObject> {
    const objects = this.buckets.get(bucket);
    if (!objects) throw new Refusal(404, 'NoSuchBucket', `The bucket ${bucket} does not exist.`);
    return objects;
  }

  keys(bucket: string = DEFAULT_BUCKET): string[] {
    return [...this.objectsOf(bucket).keys()].sort(byBytes);
  }

  get(key: string, bucket: string = DEFAULT_BUCKET): S3Object | undefined {
    const object = this.objectsOf(bucket).get(key);
    if (!object) return undefined;
    const { spool } = this;
    const { pieces, size, etag, tags, contentType, metadata } = object;
    let body: Buffer | undefined;
    return {
      get body(): Buffer {
        body ??= spool.readWhole(pieces);
        return body;
      },
      size,
      etag,
      tags,
      contentType,
      metadata,
    };
  }

  put(key: string, body: Buffer | string, tags: Record<string, string> = {}, bucket: string = DEFAULT_BUCKET): void {
    const piece = Buffer.from(body);
    const etag = this.etagOf(createHash('md5').update(piece).digest());
    this.commit(bucket, key, { pieces: [piece], etag, tags, contentType: 'binary/octet-stream', metadata: {} });
  }

  delete(key: string, bucket: string = DEFAULT_BUCKET): void {
    const objects = this.objectsOf(bucket);
    this.spool.discard(objects.get(key)?.pieces ?? []);
    objects.delete(key);
  }

  commit(bucket: string, key: string, object: Omit<StoredObject, 'size' | 'encrypted' | 'modified'>): void {
    this.delete(key, bucket);
    const size = object.pieces.reduce((total, piece) => total + piece.length, 0);
    this.objectsOf(bucket).set(key, { ...object, size, encrypted: this.kms, modified: new Date(this.now()) });
  }

  etagOf(md5: Buffer): string {
    return `"${(this.kms ? randomBytes(16) : md5).toString('hex')}"`;
  }
}
