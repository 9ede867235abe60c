import { createHash, createHmac } from 'node:crypto';
import { byBytes, percentDecode, Refusal, type RequestHead } from '../exchange.ts';
import type { S3Store } from './store.ts';

export const ACCESS_KEY_ID = 'SANDBOXACCESSKEYID00';
export const SECRET_ACCESS_KEY = 'sandbox-secret-access-key-opens-nothing0';

const SKEW_LIMIT_MS = 15 * 60_000;
const AUTHORIZATION = /^AWS4-HMAC-SHA256 Credential=([^/]+)\/([^,]+), ?SignedHeaders=([^,]+), ?Signature=(\w+)$/;

/** Verifies Signature Version 4. The payload hash that it covers is checked when the body is read. */
export function verifySignature(request: RequestHead, store: S3Store): void {
  const { headers } = request;
  if (!headers.authorization) throw new Refusal(403, 'AccessDenied', 'The request is not signed.');
  const [, keyId, scope, signedHeaders, signature] = AUTHORIZATION.exec(headers.authorization) ?? [];
  if (!scope || !signedHeaders) throw malformed('It is not a Signature Version 4 header.');
  if (keyId !== ACCESS_KEY_ID) throw new Refusal(403, 'InvalidAccessKeyId', 'The access key id is not known.');

  const stamp = headers['x-amz-date'] ?? '';
  const time = Date.parse(stamp.replace(/^(\d{4})(\d\d)(\d\d)T(\d\d)(\d\d)(\d\d)Z$/, '$1-$2-$3T$4:$5:$6Z'));
  if (Number.isNaN(time)) throw new Refusal(403, 'AccessDenied', 'The request has no valid x-amz-date header.');
  if (Math.abs(time - store.now()) > SKEW_LIMIT_MS) {
    throw new Refusal(403, 'RequestTimeTooSkewed', "The request time is over 15 minutes from the server's.");
  }
  const region = store.dialect === 'ceph' ? scope.split('/')[1] : store.region;
  const expectedScope = `${stamp.slice(0, 8)}/${region}/s3/aws4_request`;
  if (scope !== expectedScope) throw malformed(`The scope ${scope} is wrong; expecting ${expectedScope}.`);

  const payloadHash = headers['x-amz-content-sha256'];
  if (!payloadHash) throw new Refusal(400, 'InvalidRequest', 'The x-amz-content-sha256 header is missing.');
  const names = signedHeaders.split(';');
  const unsigned = Object.keys(headers).filter((name) => /^(host$|x-amz-)/.test(name) && !names.includes(name));
  if (unsigned.length > 0) throw new Refusal(403, 'AccessDenied', `These headers are not signed: ${unsigned}.`);

  const canonical = [
    request.method,
    request.rawPath.split('/').map(percentDecode).map(encode).join('/'),
    Object.entries(request.query)
      .sort(([left], [right]) => byBytes(encode(left), encode(right)))
      .map(([name, value]) => `${encode(name)}=${encode(value)}`)
      .join('&'),
    ...names.map((name) => `${name}:${(headers[name] ?? '').trim().replace(/\s+/g, ' ')}`),
    '',
    signedHeaders,
    payloadHash,
  ].join('\n');
  const text = ['AWS4-HMAC-SHA256', stamp, scope, createHash('sha256').update(canonical).digest('hex')].join('\n');
  const expected = [...scope.split('/'), text].reduce<Buffer>(
    (key, item) => createHmac('sha256', key).update(item).digest(),
    Buffer.from(`AWS4${SECRET_ACCESS_KEY}`),
  );
  if (signature !== expected.toString('hex')) {
    throw new Refusal(403, 'SignatureDoesNotMatch', 'The signature does not match the request and the secret key.');
  }
}

function encode(text: string): string {
  return encodeURIComponent(text).replace(/[!'()*]/g, (mark) => `%${mark.charCodeAt(0).toString(16).toUpperCase()}`);
}

function malformed(reason: string): Refusal {
  return new Refusal(400, 'AuthorizationHeaderMalformed', `The authorization header is malformed. ${reason}`);
}
