import { constants, createPublicKey, type KeyObject, sign, type X509Certificate } from 'node:crypto';
import { createSigner, httpbis, type SigningKey } from 'http-message-signatures';
import { UserError } from '../../../io/errors.ts';
import { digestOf } from '../../../io/hashing.ts';

export const ALGORITHMS = ['ecdsa-p256-sha256', 'ecdsa-p384-sha384', 'rsa-v1_5-sha256', 'rsa-pss-sha256'] as const;
type Algorithm = (typeof ALGORITHMS)[number];

/** The first of each kind is its default. */
const BY_KIND: Record<string, Algorithm[]> = {
  prime256v1: ['ecdsa-p256-sha256'],
  secp384r1: ['ecdsa-p384-sha384'],
  rsa: ['rsa-v1_5-sha256', 'rsa-pss-sha256'],
};

export interface Identity {
  certificate: X509Certificate;
  /** The SHA-256 of the public key. It outlasts a renewal of the certificate. */
  keyId: string;
  signer: SigningKey;
}

export function identityOf(certificate: X509Certificate, key: KeyObject, wanted: Algorithm | undefined): Identity {
  if (!certificate.checkPrivateKey(key))
    throw new UserError('The `key` is not that of the `certificate`. Give the pair.');
  const possible = BY_KIND[key.asymmetricKeyDetails?.namedCurve ?? key.asymmetricKeyType ?? ''] ?? [];
  const algorithm = wanted ?? possible[0];
  if (!algorithm)
    throw new UserError(
      'Margo signs with P-256, P-384 or RSA, and the `key` is none of these. Make a new key and certificate.',
    );
  if (!possible.includes(algorithm))
    throw new UserError(`The \`key\` cannot sign with \`${algorithm}\`. Leave \`algorithm\` out.`);
  const keyId = digestOf('sha256', createPublicKey(key).export({ type: 'spki', format: 'der' })).toString('hex');
  // The RFC has no name for this one, so the library has no signer.
  const pss = { key, padding: constants.RSA_PKCS1_PSS_PADDING, saltLength: constants.RSA_PSS_SALTLEN_DIGEST };
  const signer: SigningKey =
    algorithm === 'rsa-pss-sha256'
      ? { id: keyId, sign: async (data) => sign('sha256', data, pss) }
      : createSigner(key, algorithm, keyId);
  return { certificate, keyId, signer };
}

/** The headers of RFC 9421 for one attempt. A server refuses a signature that is minutes old. */
export async function signatureHeaders(
  { signer }: Identity,
  method: string,
  url: URL,
  body: string | undefined,
): Promise<Record<string, string>> {
  const headers: Record<string, string> =
    body === undefined ? {} : { 'content-digest': `sha-256=:${digestOf('sha256', body).toString('base64')}:` };
  const fields = ['@method', '@target-uri', '@authority', ...Object.keys(headers)];
  return (
    await httpbis.signMessage(
      { key: signer, name: 'sig1', params: ['created', 'keyid'], fields },
      { method, url, headers },
    )
  ).headers;
}
