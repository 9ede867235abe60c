import { constants, createHash, type KeyObject, verify } from 'node:crypto';
import { Refusal, type RequestHead } from '../exchange.ts';

export interface Signed {
  components: string[];
  created: number;
  keyId: string;
}

const unsigned = (message: string): Refusal => new Refusal(401, 'signature', message);

function componentValue(name: string, { method, target, rawPath, headers }: RequestHead): string {
  const derived: Record<string, string | undefined> = {
    '@method': method,
    '@authority': headers.host?.toLowerCase(),
    '@target-uri': `https://${headers.host}${target}`,
    '@path': rawPath,
  };
  const value = name.startsWith('@') ? derived[name] : headers[name];
  if (value === undefined) throw unsigned(`The signature covers "${name}", which the request does not have.`);
  return value.trim();
}

function isGenuine(base: Buffer, signature: Buffer, key: KeyObject): boolean {
  if (key.asymmetricKeyType === 'rsa') {
    const pss = { key, padding: constants.RSA_PKCS1_PSS_PADDING, saltLength: 32 };
    return verify('sha256', base, key, signature) || verify('sha256', base, pss, signature);
  }
  const hash = key.asymmetricKeyDetails?.namedCurve === 'secp384r1' ? 'sha384' : 'sha256';
  return (
    signature.length === (hash === 'sha384' ? 96 : 64) &&
    verify(hash, base, { key, dsaEncoding: 'ieee-p1363' }, signature)
  );
}

/** Verifies a signature by RFC 9421, and a `Content-Digest` by RFC 9530. What must be covered is the caller's matter. */
export function verifySignature(head: RequestHead, body: Buffer, key: KeyObject): Signed {
  const [, label, parameters = '', names = ''] =
    /^([a-z][\w-]*)=(\(((?:"[a-z@][a-z-]*" ?)*)\)(?:;[a-z]+=(?:\d+|"[^"]*"))*)$/.exec(
      head.headers['signature-input'] ?? '',
    ) ?? [];
  const [, signatureLabel, signature = ''] = /^([\w-]+)=:([A-Za-z0-9+/]+=*):$/.exec(head.headers.signature ?? '') ?? [];
  if (!label || label !== signatureLabel) throw unsigned('Signature-Input and Signature are missing or malformed.');
  const components = names.split(' ').map((name) => name.slice(1, -1));
  const base = [
    ...components.map((name) => `"${name}": ${componentValue(name, head)}`),
    `"@signature-params": ${parameters}`,
  ].join('\n');
  if (!isGenuine(Buffer.from(base), Buffer.from(signature, 'base64'), key))
    throw unsigned('The signature is not valid.');

  const [, bits, digest] = /^sha-(256|512)=:(.*):$/.exec(head.headers['content-digest'] ?? '') ?? [];
  if ((body.length > 0 || digest) && (!bits || createHash(`sha${bits}`).update(body).digest('base64') !== digest)) {
    throw new Refusal(400, 'digest', 'Content-Digest is not that of the body.');
  }
  return {
    components,
    created: Number(/;created=(\d+)/.exec(parameters)?.[1]),
    keyId: /;keyid="([^"]*)"/.exec(parameters)?.[1] ?? '',
  };
}

/** Margo's demands on top of that. */
export function authenticate(head: RequestHead, body: Buffer, key: KeyObject, now: number): void {
  const { components, created, keyId } = verifySignature(head, body, key);
  const missing = ['@method', '@target-uri', '@authority', ...(body.length > 0 ? ['content-digest'] : [])].filter(
    (name) => !components.includes(name),
  );
  if (missing.length > 0) throw unsigned(`The signature does not cover ${missing.join(', ')}.`);
  if (!(created * 1000 <= now && now - created * 1000 <= 300_000))
    throw unsigned('The signature is stale, or from the future.');
  if (
    keyId !==
    createHash('sha256')
      .update(key.export({ type: 'spki', format: 'der' }))
      .digest('hex')
  )
    throw unsigned('The keyid is unknown.');
}
