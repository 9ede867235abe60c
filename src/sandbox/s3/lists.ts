import { byBytes, Refusal, type Reply } from '../exchange.ts';
import type { S3Call } from './call.ts';
import { findUpload } from './multipart.ts';
import { checksumElement } from './payload.ts';
import { xmlReply } from './xml.ts';

interface Page<T> {
  items: T[];
  limit: number;
  /** The last item, when more follow it. */
  marker: T | undefined;
}

function firstPage<T>({ query, store }: S3Call, limitName: string, all: T[]): Page<T> {
  const asked = query[limitName] ?? '1000';
  if (!/^\d+$/.test(asked)) throw new Refusal(400, 'InvalidArgument', `${limitName} is not a whole number.`);
  const limit = Math.min(Number(asked), store.pageSize, 1000);
  const items = all.slice(0, limit);
  return { items, limit, marker: all.length > limit ? items.at(-1) : undefined };
}

export function listObjectsV2(call: S3Call): Reply {
  const { store, bucket, query } = call;
  const { prefix = '', delimiter, 'continuation-token': token } = query;
  const after = token ? Buffer.from(token, 'base64').toString() : (query['start-after'] ?? '');
  const folderOf = (key: string): string | undefined => {
    const end = delimiter ? key.indexOf(delimiter, prefix.length) : -1;
    return end < 0 ? undefined : key.slice(0, end) + delimiter;
  };
  const keys = store.keys(bucket).filter((key) => key.startsWith(prefix));
  const names = [...new Set(keys.map((key) => folderOf(key) ?? key))].filter((name) => byBytes(name, after) > 0);
  const { items, limit, marker } = firstPage(call, 'max-keys', names);
  return xmlReply('ListBucketResult', {
    Name: bucket,
    Prefix: prefix,
    Delimiter: delimiter,
    KeyCount: items.length,
    MaxKeys: limit,
    IsTruncated: marker !== undefined,
    ContinuationToken: token,
    NextContinuationToken: marker && Buffer.from(marker).toString('base64'),
    Contents: items
      .filter((name) => !folderOf(name))
      .map((Key) => {
        const object = store.objectsOf(bucket).get(Key);
        return { Key, LastModified: object?.modified, ETag: object?.etag, Size: object?.size };
      }),
    CommonPrefixes: items.filter(folderOf).map((Prefix) => ({ Prefix })),
  });
}

export function listMultipartUploads(call: S3Call): Reply {
  const { prefix = '', 'key-marker': afterKey = '', 'upload-id-marker': afterId } = call.query;
  // Ordering a key's uploads by id keeps the marker valid when its upload is aborted between two pages.
  const uploads = call.store.uploads
    .filter(({ bucket, key }) => bucket === call.bucket && key.startsWith(prefix))
    .filter(({ key, uploadId }) => (byBytes(key, afterKey) || (afterId ? byBytes(uploadId, afterId) : 0)) > 0)
    .sort((left, right) => byBytes(left.key, right.key) || byBytes(left.uploadId, right.uploadId));
  const { items, limit, marker } = firstPage(call, 'max-uploads', uploads);
  return xmlReply('ListMultipartUploadsResult', {
    Bucket: call.bucket,
    Prefix: prefix,
    MaxUploads: limit,
    IsTruncated: marker !== undefined,
    NextKeyMarker: marker?.key,
    NextUploadIdMarker: marker?.uploadId,
    Upload: items.map((upload) => ({
      Key: upload.key,
      UploadId: upload.uploadId,
      Initiated: upload.initiated,
      ChecksumAlgorithm: upload.algorithm,
    })),
  });
}

export function listParts(call: S3Call): Reply {
  const upload = findUpload(call);
  const after = Number(call.query['part-number-marker'] ?? 0);
  const parts = [...upload.parts].filter(([number]) => number > after).sort(([left], [right]) => left - right);
  const { items, limit, marker } = firstPage(call, 'max-parts', parts);
  return xmlReply('ListPartsResult', {
    Bucket: upload.bucket,
    Key: upload.key,
    UploadId: upload.uploadId,
    ChecksumAlgorithm: upload.algorithm,
    MaxParts: limit,
    IsTruncated: marker !== undefined,
    NextPartNumberMarker: marker?.[0],
    Part: items.map(([PartNumber, part]) => ({
      PartNumber,
      LastModified: part.modified,
      ETag: part.etag,
      Size: part.piece.length,
      ...(upload.algorithm && checksumElement(part.checksum)),
    })),
  });
}
