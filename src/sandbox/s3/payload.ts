import { createHash, type Hash } from 'node:crypto';
import { crc32 } from 'node:zlib';
import { Refusal, readDocument } from '../exchange.ts';
import type { S3Call } from './call.ts';
import type { Piece } from './spool.ts';
import type { Algorithm, Checksum } from './store.ts';

const REQUEST_LIMIT = 5 * 1024 ** 3;

interface Digester {
  update(chunk: Buffer): unknown;
  digest(): Buffer;
}

export interface Payload {
  piece: Piece;
  md5: Buffer;
  checksum?: Checksum;
}

export function digester(algorithm: Algorithm): Digester {
  if (algorithm !== 'CRC32') return createHash(algorithm);
  let value = 0;
  return {
    update(chunk: Buffer): void {
      value = crc32(chunk, value);
    },
    digest: (): Buffer => Buffer.from(value.toString(16).padStart(8, '0'), 'hex'),
  };
}

export function algorithmNamed(name: string): Algorithm {
  const algorithm = name.toUpperCase();
  if (algorithm === 'CRC32' || algorithm === 'SHA1' || algorithm === 'SHA256') return algorithm;
  throw new Refusal(501, 'NotImplemented', `The sandbox does not implement the ${algorithm} checksum.`);
}

export function checksumHeader(checksum: Checksum | undefined): Record<string, string> {
  return checksum ? { [`x-amz-checksum-${checksum.algorithm.toLowerCase()}`]: checksum.value } : {};
}

export function checksumElement(checksum: Checksum | undefined): Record<string, string> {
  return checksum ? { [`Checksum${checksum.algorithm}`]: checksum.value } : {};
}

export function declaredChecksum(call: S3Call): Checksum | undefined {
  const { headers, store } = call;
  // A checksum that was sent as a trailer would otherwise be reported as missing.
  checkFraming(call);
  if (store.dialect === 'ceph') return undefined;
  const declared = Object.entries(headers).flatMap(([name, value]) => {
    const algorithm = /^x-amz-checksum-(?!algorithm|mode|type)(.+)/.exec(name)?.[1];
    return algorithm ? [{ algorithm: algorithmNamed(algorithm), value }] : [];
  });
  if (declared.length > 1) throw new Refusal(400, 'InvalidRequest', 'A request takes one x-amz-checksum header.');
  const announced = headers['x-amz-sdk-checksum-algorithm'];
  if (announced && announced.toUpperCase() !== declared[0]?.algorithm) {
    throw new Refusal(400, 'InvalidRequest', `The request announces a ${announced} checksum but has none.`);
  }
  return declared[0];
}

export async function receivePayload(call: S3Call): Promise<Payload> {
  const checksum = declaredChecksum(call);
  const md5 = createHash('md5');
  const piece = await call.store.spool.write(verified(call, checksum, md5));
  return { piece, md5: md5.digest(), checksum };
}

export async function receiveXml(call: S3Call, checksum: Checksum | undefined): Promise<string> {
  return (await readDocument(verified(call, checksum, createHash('md5')))).toString();
}

function checkFraming({ headers, store }: S3Call): void {
  if (headers['x-amz-trailer'] || /^STREAMING-/.test(headers['x-amz-content-sha256'] ?? '')) {
    if (store.dialect === 'ceph') throw new Refusal(411, 'MissingContentLength', 'aws-chunked bodies are not read.');
    throw new Refusal(501, 'NotImplemented', 'The sandbox refuses aws-chunked bodies and trailing checksums.');
  }
  if (!headers['content-length']) throw new Refusal(411, 'MissingContentLength', 'Content-Length is required.');
  if (Number(headers['content-length']) > REQUEST_LIMIT) {
    throw new Refusal(400, 'EntityTooLarge', 'One request takes at most 5 GiB.');
  }
}

/** The body, which ends in an error if any digest that came with it is wrong. */
async function* verified(call: S3Call, checksum: Checksum | undefined, md5: Hash): AsyncGenerator<Buffer> {
  checkFraming(call);
  const { 'x-amz-content-sha256': signedHash, 'content-md5': declaredMd5 } = call.headers;
  if (declaredMd5 !== undefined && !/^[A-Za-z\d+/]{22}==$/.test(declaredMd5)) {
    throw new Refusal(400, 'InvalidDigest', 'Content-MD5 is not the base64 form of an MD5.');
  }
  const sha256 = signedHash === 'UNSIGNED-PAYLOAD' ? undefined : createHash('sha256');
  const extra = checksum && digester(checksum.algorithm);
  for await (const chunk of call.body) {
    for (const hash of [md5, sha256, extra]) hash?.update(chunk);
    yield chunk;
  }
  if (sha256 && sha256.digest('hex') !== signedHash) {
    throw new Refusal(400, 'XAmzContentSHA256Mismatch', 'The body does not match x-amz-content-sha256.');
  }
  if (declaredMd5 !== undefined && declaredMd5 !== md5.copy().digest('base64')) {
    throw new Refusal(400, 'BadDigest', 'The body does not match Content-MD5.');
  }
  if (checksum && extra?.digest().toString('base64') !== checksum.value) {
    throw new Refusal(400, 'BadDigest', `The body does not match its ${checksum.algorithm} checksum.`);
  }
}
