import { Refusal, type Reply } from '../exchange.ts';
import {
  attributesOf,
  checkIfMatch,
  checkIfNoneMatch,
  encryptionHeader,
  findObject,
  type S3Call,
  unquote,
} from './call.ts';
import { checksumHeader, declaredChecksum, receivePayload, receiveXml } from './payload.ts';
import { tagsFromXml } from './tags.ts';
import { xmlReply } from './xml.ts';

export async function putObject(call: S3Call): Promise<Reply> {
  const { store } = call;
  const attributes = attributesOf(call);
  const { piece, md5, checksum } = await receivePayload(call);
  // Nothing is awaited between the conditions and the commit, so of two racing writers only one passes.
  try {
    checkIfNoneMatch(call);
    checkIfMatch(call);
  } catch (error) {
    store.spool.discard([piece]);
    throw error;
  }
  const etag = store.etagOf(md5);
  store.commit(call.bucket, call.key, { ...attributes, pieces: [piece], etag, checksum });
  return { status: 200, headers: { etag, ...checksumHeader(checksum), ...encryptionHeader(store.kms) } };
}

/** Serves HeadObject too. */
export function getObject(call: S3Call): Reply {
  const object = findObject(call);
  checkIfMatch(call);
  if (unquote(call.headers['if-none-match'] ?? '') === unquote(object.etag)) {
    return { status: 304, headers: { etag: object.etag } };
  }
  const range = parseRange(call.headers.range, object.size);
  const [start, end] = range ?? [0, object.size];
  const tagCount = call.denied.has('GetObjectTagging') ? 0 : Object.keys(object.tags).length;
  return {
    status: range ? 206 : 200,
    headers: {
      ...object.metadata,
      ...encryptionHeader(object.encrypted),
      ...(range && { 'content-range': `bytes ${start}-${end - 1}/${object.size}` }),
      ...(!range && call.headers['x-amz-checksum-mode'] === 'ENABLED' && checksumHeader(object.checksum)),
      ...(tagCount > 0 && { 'x-amz-tagging-count': String(tagCount) }),
      etag: object.etag,
      'accept-ranges': 'bytes',
      'content-length': String(end - start),
      'content-type': object.contentType,
      'last-modified': object.modified.toUTCString(),
    },
    body: call.method === 'GET' ? call.store.spool.read(object.pieces, start, end) : undefined,
  };
}

/** S3 ignores a Range header that it cannot parse, and sends the whole object. */
function parseRange(header: string | undefined, size: number): [start: number, end: number] | undefined {
  const [, first, last] = /^bytes=(\d*)-(\d*)$/.exec(header ?? '') ?? [];
  if ((!first && !last) || (first && last && Number(last) < Number(first))) return undefined;
  const start = first ? Number(first) : Math.max(size - Number(last), 0);
  if (start >= size) throw new Refusal(416, 'InvalidRange', `The range lies outside the object's ${size} bytes.`);
  return [start, first && last ? Math.min(Number(last) + 1, size) : size];
}

export function deleteObject(call: S3Call): Reply {
  checkIfMatch(call);
  call.store.delete(call.key, call.bucket);
  return { status: 204 };
}

export function getObjectTagging(call: S3Call): Reply {
  const Tag = Object.entries(findObject(call).tags).map(([Key, Value]) => ({ Key, Value }));
  return xmlReply('Tagging', { TagSet: { Tag } });
}

export async function putObjectTagging(call: S3Call): Promise<Reply> {
  const checksum = declaredChecksum(call);
  if (call.store.dialect === 'aws' && !checksum && !call.headers['content-md5']) {
    throw new Refusal(400, 'InvalidRequest', 'PutObjectTagging needs Content-MD5 or an x-amz-checksum header.');
  }
  const tags = tagsFromXml(await receiveXml(call, checksum));
  findObject(call).tags = tags;
  return { status: 200 };
}
