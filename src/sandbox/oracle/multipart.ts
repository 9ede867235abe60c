import { createHash, randomBytes, randomUUID } from 'node:crypto';
import { z } from 'zod';
import { Refusal, type Reply } from '../exchange.ts';
import { invalid, jsonReply, type OracleCall, only, parseBody, type Route } from './call.ts';
import { BUCKET, checkConditions, checkedMetadata, checkedName, receive, store } from './objects.ts';
import { PAGED, pageReply } from './paging.ts';
import type { Upload } from './records.ts';

const MINIMUM_PART = 10 * 1024 * 1024;

const partNumber = z.int().min(1).max(10_000);

const creation = z.strictObject({
  object: z.string(),
  contentType: z.string().optional(),
  storageTier: z.literal('Standard').optional(),
  metadata: z.record(z.string(), z.string()).optional(),
});

const commitment = z.strictObject({
  partsToCommit: z.array(z.strictObject({ partNum: partNumber, etag: z.string() })).min(1),
  partsToExclude: z.array(partNumber).optional(),
});

function findUpload({ tenancy, params, query }: OracleCall): Upload {
  const upload = tenancy.uploads.find((it) => it.uploadId === query.uploadId && it.object === params.name);
  if (!upload) throw new Refusal(404, 'UploadNotFound', 'The upload does not exist, or was committed or aborted.');
  return upload;
}

function view(upload: Upload): object {
  return only(upload, 'namespace', 'bucket', 'object', 'uploadId', 'timeCreated', 'storageTier');
}

function create(call: OracleCall): Reply {
  const { tenancy } = call;
  const details = parseBody(call, creation);
  const upload: Upload = {
    namespace: tenancy.namespace,
    bucket: tenancy.bucket,
    object: checkedName(details.object),
    uploadId: randomUUID(),
    timeCreated: tenancy.newTime(),
    storageTier: 'Standard',
    metadata: checkedMetadata(details.metadata ?? {}),
    contentType: details.contentType ?? 'application/octet-stream',
    parts: new Map(),
  };
  checkConditions(call, upload.object);
  tenancy.uploads.push(upload);
  return jsonReply(view(upload));
}

async function uploadPart(call: OracleCall): Promise<Reply> {
  const number = Number(call.query.uploadPartNum);
  if (!partNumber.safeParse(number).success) throw invalid('uploadPartNum must be from 1 to 10000.');
  const { head, ...digest } = await receive(call);
  const upload = findUpload(call);
  const etag = randomBytes(16).toString('hex').toUpperCase();
  upload.parts.set(number, { ...digest, etag });
  if (number <= (upload.head?.partNumber ?? number)) upload.head = { partNumber: number, bytes: head };
  return { status: 200, headers: { etag, 'opc-content-md5': digest.md5 } };
}

function commit(call: OracleCall): Reply {
  const { partsToCommit, partsToExclude = [] } = parseBody(call, commitment);
  const upload = findUpload(call);
  const refuse = (message: string): Refusal => new Refusal(400, 'InvalidUploadPart', message);
  const named = [...partsToCommit.map((it) => it.partNum), ...partsToExclude];
  const unique = new Set(named);
  if (unique.size < named.length) throw refuse('A part is named twice.');
  const forgotten = [...upload.parts.keys()].filter((number) => !unique.has(number));
  if (forgotten.length > 0) throw refuse(`Parts ${forgotten.join(', ')} are neither committed nor excluded.`);

  const ordered = partsToCommit.toSorted((left, right) => left.partNum - right.partNum);
  const parts = ordered.map(({ partNum, etag }, index) => {
    const part = upload.parts.get(partNum);
    if (part?.etag !== etag) throw refuse(`Part ${partNum} was not uploaded, or has another ETag.`);
    if (index < ordered.length - 1 && part.size < MINIMUM_PART) throw refuse(`Part ${partNum} is under 10 MiB.`);
    return { size: part.size, md5: part.md5 };
  });
  const hash = createHash('md5');
  for (const part of parts) hash.update(part.md5, 'base64');
  const reply = store(call, {
    name: upload.object,
    size: parts.reduce((total, part) => total + part.size, 0),
    multipartMd5: `${hash.digest('base64')}-${parts.length}`,
    parts,
    metadata: upload.metadata,
    contentType: upload.contentType,
    head: upload.head && upload.head.partNumber === ordered[0]?.partNum ? upload.head.bytes : Buffer.alloc(0),
  });
  endUpload(call, upload);
  return reply;
}

function endUpload({ tenancy }: OracleCall, upload: Upload): void {
  tenancy.uploads.splice(tenancy.uploads.indexOf(upload), 1);
}

export const multipartRoutes: Route[] = [
  { operation: 'createMultipartUpload', request: `POST ${BUCKET}/u`, handle: create },
  {
    operation: 'uploadPart',
    request: `PUT ${BUCKET}/u/{name}`,
    required: ['uploadId', 'uploadPartNum'],
    streams: true,
    handle: uploadPart,
  },
  { operation: 'commitMultipartUpload', request: `POST ${BUCKET}/u/{name}`, required: ['uploadId'], handle: commit },
  {
    operation: 'abortMultipartUpload',
    request: `DELETE ${BUCKET}/u/{name}`,
    required: ['uploadId'],
    handle(call) {
      endUpload(call, findUpload(call));
      return { status: 204 };
    },
  },
  {
    operation: 'listMultipartUploads',
    request: `GET ${BUCKET}/u`,
    optional: PAGED,
    handle: (call) => pageReply(call, call.tenancy.uploads, view),
  },
  {
    operation: 'listMultipartUploadParts',
    request: `GET ${BUCKET}/u/{name}`,
    required: ['uploadId'],
    optional: PAGED,
    handle(call) {
      const parts = [...findUpload(call).parts].sort(([left], [right]) => left - right);
      return pageReply(call, parts, ([number, part]) => ({ ...part, partNumber: number }));
    },
  },
];
