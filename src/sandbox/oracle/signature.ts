import { createHash, generateKeyPair, type KeyObject, verify } from 'node:crypto';
import { promisify } from 'node:util';
import { Refusal, type RequestHead } from '../exchange.ts';

export interface ApiKey {
  tenancy: string;
  user: string;
  fingerprint: string;
  privatePem: string;
  publicKey: KeyObject;
}

const SKEW_LIMIT_MS = 5 * 60_000;

let shared: Promise<ApiKey> | undefined;

/** Generated, so that no private key is in the repository, and only once, because it can take half a second. */
export function apiKey(): Promise<ApiKey> {
  shared ??= promisify(generateKeyPair)('rsa', { modulusLength: 2048 }).then(({ publicKey, privateKey }) => ({
    tenancy: 'ocid1.tenancy.oc1..aaaaaaaasandboxtenancy',
    user: 'ocid1.user.oc1..aaaaaaaasandboxuser',
    fingerprint: createHash('md5')
      .update(publicKey.export({ type: 'spki', format: 'der' }))
      .digest('hex')
      .replace(/..(?!$)/g, '$&:'),
    privatePem: privateKey.export({ type: 'pkcs8', format: 'pem' }).toString(),
    publicKey,
  }));
  return shared;
}

export function verifySignature(request: RequestHead, key: ApiKey, now: number, coversBody: boolean): void {
  const { authorization = '' } = request.headers;
  const fields = Object.fromEntries([...authorization.matchAll(/(\w+)="([^"]*)"/g)].map((it) => [it[1], it[2]]));
  if (!authorization.startsWith('Signature ') || fields.version !== '1' || fields.algorithm !== 'rsa-sha256') {
    throw notAuthenticated('The request has no version 1 RSA-SHA256 signature.');
  }
  if (fields.keyId !== `${key.tenancy}/${key.user}/${key.fingerprint}`) {
    throw notAuthenticated('The tenancy, user and fingerprint do not name a known key.');
  }

  const dateHeader = 'x-date' in request.headers ? 'x-date' : 'date';
  const required = [dateHeader, '(request-target)', 'host'];
  if (coversBody) required.push('content-type', 'content-length', 'x-content-sha256');
  const signed: string[] = (fields.headers ?? '').toLowerCase().split(' ');
  const values: Record<string, string> = {
    ...request.headers,
    '(request-target)': `${request.method.toLowerCase()} ${request.target}`,
  };
  const missing = required.filter((name) => !signed.includes(name) || !(name in values));
  if (missing.length > 0) throw notAuthenticated(`The signature does not cover ${missing.join(', ')}.`);
  if (!(Math.abs(Date.parse(values[dateHeader] ?? '') - now) <= SKEW_LIMIT_MS)) {
    throw notAuthenticated("The request time is over 5 minutes from the server's.");
  }
  const text = signed.map((name) => `${name}: ${values[name]}`).join('\n');
  if (!verify('sha256', Buffer.from(text), key.publicKey, Buffer.from(fields.signature ?? '', 'base64'))) {
    throw notAuthenticated('The signature does not match the request.');
  }
}

function notAuthenticated(message: string): Refusal {
  return new Refusal(401, 'NotAuthenticated', message);
}
