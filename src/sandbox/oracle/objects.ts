import { createHash, randomUUID } from 'node:crypto';
import { byBytes, headersWithPrefix, Refusal, type Reply } from '../exchange.ts';
import { invalid, jsonReply, type OracleCall, type Route } from './call.ts';
import { HEAD_BYTES } from './disk.ts';
import { pageLimit } from './paging.ts';
import type { Digest, StoredObject } from './records.ts';

export const BUCKET = '/n/{namespace}/b/{bucket}';

const REQUEST_LIMIT = 50 * 1024 ** 3;
const METADATA_LIMIT = 4000;
const BUCKET_ETAG = '0e6f3a1c-52b7-4d09-8c44-7a1d9b2e6f30';

export function checkedName(name = ''): string {
  if (name === '' || Buffer.byteLength(name) > 1024 || /[\r\n\0]/.test(name)) {
    throw invalid('An object name is 1 to 1024 bytes, without line breaks or NUL.');
  }
  return name;
}

/** Metadata comes back as headers, so it has to fit in them. */
export function checkedMetadata(metadata: Record<string, string>): Record<string, string> {
  const entries = Object.entries(metadata);
  for (const [key, value] of entries) {
    if (!/^opc-meta-[\w.-]+$/i.test(key)) throw invalid(`The metadata key ${key} is not of the form opc-meta-name.`);
    if (!/^[ -~]*$/.test(value)) throw invalid(`The value of ${key} is not printable ASCII.`);
  }
  if (entries.flat().join('').length > METADATA_LIMIT) throw invalid(`The metadata is over ${METADATA_LIMIT} bytes.`);
  return Object.fromEntries(entries.map(([key, value]) => [key.toLowerCase(), value]));
}

export function checkConditions({ headers, tenancy }: OracleCall, name: string): void {
  const { 'if-match': match, 'if-none-match': noneMatch } = headers;
  const current = tenancy.objects.get(name);
  if (noneMatch !== undefined && noneMatch !== '*') throw invalid('A write takes only * in if-none-match.');
  if (noneMatch && current) throw new Refusal(412, 'IfNoneMatchFailed', 'The object already exists.');
  if (match !== undefined && (!current || (match !== '*' && match !== current.etag))) {
    throw new Refusal(412, 'IfMatchFailed', 'The object does not have the ETag given in if-match.');
  }
}

/** Digests the body as it arrives, and keeps only its start. */
export async function receive({ headers, body }: OracleCall): Promise<Digest & { head: Buffer }> {
  if (!headers['content-length']) throw new Refusal(411, 'ContentLengthRequired', 'Content-Length is required.');
  if (Number(headers['content-length']) > REQUEST_LIMIT) throw invalid('One request takes at most 50 GiB.');
  const hash = createHash('md5');
  const start: Buffer[] = [];
  let size = 0;
  for await (const chunk of body) {
    if (size < HEAD_BYTES) start.push(chunk);
    size += chunk.length;
    hash.update(chunk);
  }
  const md5 = hash.digest('base64');
  if (headers['content-md5'] !== undefined && headers['content-md5'] !== md5) {
    throw new Refusal(400, 'UnmatchedContentMD5', `The body has the MD5 ${md5}, which does not match Content-MD5.`);
  }
  return { size, md5, head: Buffer.concat(start, Math.min(size, HEAD_BYTES)) };
}

/** Nothing is awaited between the conditions and the write, so of two racing writers only one passes. */
export function store(call: OracleCall, fields: Omit<StoredObject, 'etag' | 'timeCreated'>): Reply {
  checkConditions(call, fields.name);
  const object: StoredObject = { ...fields, etag: randomUUID(), timeCreated: call.tenancy.newTime() };
  call.tenancy.objects.set(object.name, object);
  return { status: 200, headers: identityHeaders(object, 'opc-content-md5') };
}

function identityHeaders(object: StoredObject, md5Header: string): Record<string, string> {
  return {
    etag: object.etag,
    'last-modified': object.timeCreated.toUTCString(),
    ...(object.md5 && { [md5Header]: object.md5 }),
    ...(object.multipartMd5 && { 'opc-multipart-md5': object.multipartMd5 }),
  };
}

function findObject({ tenancy, params }: OracleCall): StoredObject {
  const object = tenancy.objects.get(params.name ?? '');
  if (!object) throw new Refusal(404, 'ObjectNotFound', `The object ${params.name} was not found in the bucket.`);
  return object;
}

function listObjects(call: OracleCall): Reply {
  const { prefix = '', start = '', startAfter = '', end, fields = 'name' } = call.query;
  const limit = pageLimit(call, call.tenancy.pageSize);
  const objects = [...call.tenancy.objects.values()]
    .filter(({ name }) => name.startsWith(prefix) && byBytes(name, start) >= 0 && byBytes(name, startAfter) > 0)
    .filter(({ name }) => end === undefined || byBytes(name, end) < 0)
    .sort((left, right) => byBytes(left.name, right.name));
  const wanted = ['name', ...fields.toLowerCase().split(',')];
  const summary = ({ name, size, etag, md5, multipartMd5, timeCreated }: StoredObject): object => {
    const all = { name, size, etag, md5: md5 ?? multipartMd5, timeCreated, timeModified: timeCreated };
    return Object.fromEntries(Object.entries(all).filter(([field]) => wanted.includes(field.toLowerCase())));
  };
  return jsonReply({ objects: objects.slice(0, limit).map(summary), nextStartWith: objects[limit]?.name });
}

export const objectRoutes: Route[] = [
  {
    operation: 'getNamespace',
    request: 'GET /n',
    optional: ['compartmentId'],
    handle: ({ tenancy }) => jsonReply(tenancy.namespace),
  },
  {
    operation: 'headBucket',
    request: `HEAD ${BUCKET}`,
    handle: () => ({ status: 200, headers: { etag: BUCKET_ETAG } }),
  },
  {
    operation: 'getBucket',
    request: `GET ${BUCKET}`,
    optional: ['fields'],
    handle: ({ tenancy }) =>
      jsonReply(
        {
          namespace: tenancy.namespace,
          name: tenancy.bucket,
          compartmentId: tenancy.compartmentId,
          metadata: {},
          createdBy: 'ocid1.user.oc1..aaaaaaaasandboxadministrator',
          timeCreated: '2025-01-01T00:00:00.000Z',
          etag: BUCKET_ETAG,
          publicAccessType: 'NoPublicAccess',
          storageTier: 'Standard',
          versioning: 'Disabled',
          kmsKeyId: null,
        },
        { etag: BUCKET_ETAG },
      ),
  },
  {
    operation: 'listObjects',
    request: `GET ${BUCKET}/o`,
    optional: ['prefix', 'start', 'startAfter', 'end', 'limit', 'fields'],
    handle: listObjects,
  },
  {
    operation: 'putObject',
    request: `PUT ${BUCKET}/o/{name}`,
    streams: true,
    async handle(call) {
      const name = checkedName(call.params.name);
      const metadata = checkedMetadata(headersWithPrefix(call.headers, 'opc-meta-'));
      const contentType = call.headers['content-type'] ?? 'application/octet-stream';
      const { head, ...digest } = await receive(call);
      return store(call, { ...digest, name, head, parts: [digest], metadata, contentType });
    },
  },
  {
    operation: 'headObject',
    request: `HEAD ${BUCKET}/o/{name}`,
    handle(call) {
      const object = findObject(call);
      checkConditions(call, object.name);
      const content = { 'content-length': String(object.size), 'content-type': object.contentType };
      return { status: 200, headers: { ...object.metadata, ...identityHeaders(object, 'content-md5'), ...content } };
    },
  },
  {
    operation: 'deleteObject',
    request: `DELETE ${BUCKET}/o/{name}`,
    handle(call) {
      const { name } = findObject(call);
      checkConditions(call, name);
      call.tenancy.objects.delete(name);
      return { status: 204 };
    },
  },
];
