import { createHash, randomBytes } from 'node:crypto';
import { Refusal, type Reply } from '../exchange.ts';
import { attributesOf, checkIfMatch, checkIfNoneMatch, encryptionHeader, type S3Call, unquote } from './call.ts';
import {
  algorithmNamed,
  checksumElement,
  checksumHeader,
  declaredChecksum,
  digester,
  receivePayload,
  receiveXml,
} from './payload.ts';
import type { Algorithm, Checksum, S3Upload, StoredPart } from './store.ts';
import { elements, requiredElement, textOf, xmlReply } from './xml.ts';

const MINIMUM_PART = 5 * 1024 * 1024;
const MAXIMUM_PARTS = 10_000;

export function findUpload({ store, bucket, key, query }: S3Call): S3Upload {
  const upload = store.uploads.find((it) => it.uploadId === query.uploadId && it.bucket === bucket && it.key === key);
  if (!upload) throw new Refusal(404, 'NoSuchUpload', 'The upload does not exist, or was completed or aborted.');
  return upload;
}

export function createMultipartUpload(call: S3Call): Reply {
  const { store, bucket, key, headers } = call;
  const ceph = store.dialect === 'ceph';
  if (!ceph && headers['x-amz-checksum-type'] === 'FULL_OBJECT') {
    throw new Refusal(501, 'NotImplemented', 'The sandbox does not implement FULL_OBJECT checksums.');
  }
  const requested = headers['x-amz-checksum-algorithm'];
  const algorithm = requested && !ceph ? algorithmNamed(requested) : undefined;
  const uploadId = randomBytes(24).toString('base64url');
  store.uploads.push({
    ...attributesOf(call),
    ...(ceph && { tags: {} }),
    bucket,
    key,
    uploadId,
    algorithm,
    initiated: new Date(store.now()),
    parts: new Map(),
  });
  return xmlReply(
    'InitiateMultipartUploadResult',
    { Bucket: bucket, Key: key, UploadId: uploadId },
    {
      ...encryptionHeader(store.kms),
      ...(algorithm && { 'x-amz-checksum-algorithm': algorithm, 'x-amz-checksum-type': 'COMPOSITE' }),
    },
  );
}

export async function uploadPart(call: S3Call): Promise<Reply> {
  const { store } = call;
  const number = Number(call.query.partNumber);
  if (!Number.isInteger(number) || number < 1 || number > MAXIMUM_PARTS) {
    throw new Refusal(400, 'InvalidArgument', `A part number is an integer from 1 to ${MAXIMUM_PARTS}.`);
  }
  const { algorithm } = findUpload(call);
  if (algorithm && declaredChecksum(call)?.algorithm !== algorithm) {
    throw new Refusal(400, 'InvalidRequest', `The upload was created with ${algorithm}, so each part needs one.`);
  }
  const { piece, md5, checksum } = await receivePayload(call);
  const etag = store.etagOf(md5);
  try {
    // The upload may have ended while the body was arriving.
    const { parts } = findUpload(call);
    const replaced = parts.get(number);
    if (replaced) store.spool.discard([replaced.piece]);
    parts.set(number, { piece, etag, checksum, modified: new Date(store.now()) });
  } catch (error) {
    store.spool.discard([piece]);
    throw error;
  }
  return { status: 200, headers: { etag, ...checksumHeader(checksum), ...encryptionHeader(store.kms) } };
}

export async function completeMultipartUpload(call: S3Call): Promise<Reply> {
  const { store, bucket, key } = call;
  // A checksum header here would describe the object, not this document.
  const xml = await receiveXml(call, undefined);
  const upload = findUpload(call);
  const parts = chosenParts(call, upload, elements(requiredElement(xml, 'CompleteMultipartUpload'), 'Part'));
  if (store.dialect !== 'ceph') checkIfNoneMatch(call);
  checkIfMatch(call);

  const md5 = createHash('md5');
  for (const part of parts) md5.update(unquote(part.etag), 'hex');
  const etag = `"${md5.digest('hex')}-${parts.length}"`;
  const checksum = upload.algorithm && compositeChecksum(upload.algorithm, parts);
  const { tags, contentType, metadata } = upload;
  store.commit(bucket, key, { tags, contentType, metadata, pieces: parts.map((part) => part.piece), etag, checksum });
  endUpload(call, upload, new Set(parts));
  return xmlReply(
    'CompleteMultipartUploadResult',
    { Bucket: bucket, Key: key, ETag: etag, ...checksumElement(checksum) },
    encryptionHeader(store.kms),
  );
}

export function abortMultipartUpload(call: S3Call): Reply {
  endUpload(call, findUpload(call), new Set());
  return { status: 204 };
}

function endUpload({ store }: S3Call, upload: S3Upload, kept: Set<StoredPart>): void {
  store.uploads.splice(store.uploads.indexOf(upload), 1);
  store.spool.discard([...upload.parts.values()].filter((part) => !kept.has(part)).map((part) => part.piece));
}

function chosenParts({ store }: S3Call, upload: S3Upload, listed: string[]): StoredPart[] {
  if (listed.length === 0) throw new Refusal(400, 'MalformedXML', 'The document lists no part.');
  let previous = 0;
  const parts = listed.map((xml) => {
    const number = Number(requiredElement(xml, 'PartNumber'));
    if (number <= previous || (upload.algorithm && number !== previous + 1)) {
      throw new Refusal(400, 'InvalidPartOrder', 'Parts must ascend and, if they have checksums, leave no gap.');
    }
    previous = number;
    const part = upload.parts.get(number);
    if (!part || unquote(textOf(requiredElement(xml, 'ETag'))) !== unquote(part.etag)) {
      throw new Refusal(400, 'InvalidPart', `Part ${number} was not uploaded, or has another ETag.`);
    }
    if (store.dialect === 'ceph') return part;
    const algorithm = upload.algorithm ?? part.checksum?.algorithm ?? 'CRC32';
    const [value] = elements(xml, `Checksum${algorithm}`);
    if (upload.algorithm && value === undefined) {
      throw new Refusal(400, 'InvalidRequest', `The upload was created with ${algorithm}; part ${number} lacks it.`);
    }
    if (value !== undefined && textOf(value) !== part.checksum?.value) {
      throw new Refusal(400, 'InvalidPart', `Part ${number} has another ${algorithm} checksum.`);
    }
    return part;
  });
  if (parts.slice(0, -1).some((part) => part.piece.length < MINIMUM_PART)) {
    throw new Refusal(400, 'EntityTooSmall', 'Every part but the last must have at least 5 MiB.');
  }
  return parts;
}

function compositeChecksum(algorithm: Algorithm, parts: StoredPart[]): Checksum {
  const whole = digester(algorithm);
  for (const part of parts) whole.update(Buffer.from(part.checksum?.value ?? '', 'base64'));
  return { algorithm, value: `${whole.digest().toString('base64')}-${parts.length}` };
}
