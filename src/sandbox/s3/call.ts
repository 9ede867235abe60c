import { headersWithPrefix, type Incoming, Refusal } from '../exchange.ts';
import type { Attributes, S3Store, StoredObject } from './store.ts';
import { tagsFromHeader } from './tags.ts';

export interface S3Call extends Incoming {
  store: S3Store;
  denied: ReadonlySet<string>;
  bucket: string;
  key: string;
}

export function accessDenied(permission: string): Refusal {
  return new Refusal(403, 'AccessDenied', `Access denied: ${permission} is not allowed.`);
}

export function findObject({ store, bucket, key, denied }: S3Call): StoredObject {
  const object = store.objectsOf(bucket).get(key);
  if (object) return object;
  // Only a caller who may list the bucket learns that a key is missing.
  if (denied.has('ListBucket')) throw accessDenied('ListBucket');
  throw new Refusal(404, 'NoSuchKey', `The key ${key} does not exist.`);
}

export function attributesOf({ headers }: S3Call): Attributes {
  const metadata = headersWithPrefix(headers, 'x-amz-meta-');
  const size = Buffer.byteLength(Object.entries(metadata).flat().join('').replaceAll('x-amz-meta-', ''));
  if (size > 2048) throw new Refusal(400, 'MetadataTooLarge', 'The metadata is over 2 KiB.');
  return {
    tags: tagsFromHeader(headers['x-amz-tagging'] ?? ''),
    contentType: headers['content-type'] ?? 'binary/octet-stream',
    metadata,
  };
}

export function unquote(etag: string): string {
  return etag.replace(/^"(.*)"$/, '$1');
}

export function checkIfMatch({ headers, store, bucket, key }: S3Call): void {
  const wanted = headers['if-match'];
  if (wanted === undefined) return;
  const current = store.objectsOf(bucket).get(key);
  if (!current) throw new Refusal(404, 'NoSuchKey', `The key ${key} does not exist.`);
  if (wanted !== '*' && (store.dialect === 'ceph' ? wanted : unquote(wanted)) !== unquote(current.etag)) {
    throw new Refusal(412, 'PreconditionFailed', 'The object does not have the ETag given in If-Match.');
  }
}

export function checkIfNoneMatch({ headers, store, bucket, key }: S3Call): void {
  const wanted = headers['if-none-match'];
  if (wanted === undefined) return;
  if (wanted !== '*') throw new Refusal(501, 'NotImplemented', 'A write takes only * in If-None-Match.');
  if (store.objectsOf(bucket).has(key)) throw new Refusal(412, 'PreconditionFailed', 'The key already exists.');
}

export function encryptionHeader(encrypted: boolean): Record<string, string> {
  return encrypted ? { 'x-amz-server-side-encryption': 'aws:kms' } : {};
}
