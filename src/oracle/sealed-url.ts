import { createCipheriv, createDecipheriv, createHmac, type KeyObject } from 'node:crypto';

// A URL may hold a signature or the namespace, and has to pass from step to step in an output. So it travels
// encrypted under the API key, which every step has. The nonce comes from the URL, to make a re-run's output equal.

const NONCE = 12;
const TAG = 16;

function derive(apiKey: KeyObject, purpose: string): Buffer {
  const secret = apiKey.export({ type: 'pkcs8', format: 'der' });
  return createHmac('sha256', secret).update(`image-actions ${purpose}`).digest();
}

export function sealUrl(apiKey: KeyObject, url: string): string {
  const nonce = derive(apiKey, `nonce ${url}`).subarray(0, NONCE);
  const cipher = createCipheriv('aes-256-gcm', derive(apiKey, 'source url'), nonce);
  return Buffer.concat([nonce, cipher.update(url), cipher.final(), cipher.getAuthTag()]).toString('base64url');
}

/** Undefined if it was sealed under another key. */
export function unsealUrl(apiKey: KeyObject, sealed: string): string | undefined {
  const bytes = Buffer.from(sealed, 'base64url');
  try {
    const decipher = createDecipheriv('aes-256-gcm', derive(apiKey, 'source url'), bytes.subarray(0, NONCE));
    decipher.setAuthTag(bytes.subarray(-TAG));
    return Buffer.concat([decipher.update(bytes.subarray(NONCE, -TAG)), decipher.final()]).toString();
  } catch {
    return undefined;
  }
}
