import type { KeyObject, X509Certificate } from 'node:crypto';
import { resolve } from 'node:path';
import { together, UserError } from '../io/errors.ts';
import { httpsUrl } from '../io/http.ts';
import { certificatesIn, privateKeyIn } from '../io/pem.ts';
import { readBytes, readText } from '../io/text.ts';
import { ALGORITHMS, type Identity, identityOf } from '../margo/agent/manager/identity.ts';
import type { Trust } from '../margo/agent/manager/trust.ts';
import type { Context } from '../runtime/action.ts';
import { choice, type Input, invalid, optional, secureUrl, text, type Values, withDefault } from '../runtime/inputs.ts';

const fingerprint: Input<string> = {
  description: "The SHA-256 fingerprint of that authority's certificate, which is then fetched.",
  required: true,
  parse: (value) =>
    /^(?:.*=|sha256)?([0-9a-f]{64})$/.exec(value.toLowerCase().replace(/[\s:]/g, ''))?.[1] ??
    invalid(`must be what \`openssl x509 -noout -fingerprint -sha256\` prints, not \`${value}\`.`),
};

export const fleetInputs = {
  url: optional(secureUrl('The fleet manager, without `/api/v1`. Falls back to `MARGO_URL`.')),
  certificate: optional(
    text("The device's X.509 certificate, as a path or in PEM. Falls back to `MARGO_CERTIFICATE`."),
  ),
  key: optional(text('Its private key, as a path or in PEM. Falls back to `MARGO_KEY`.')),
  stateDirectory: withDefault(
    '/var/lib/image-actions/margo',
    text('Where the device keeps its state. It must outlast the job.'),
  ),
  caCertificate: optional(
    text("The fleet manager's certificate authority, as a path or in PEM. Falls back to `MARGO_CA_CERTIFICATE`."),
  ),
  caFingerprint: optional(fingerprint),
  algorithm: optional(choice('How requests are signed. By default the first that fits the key.', ALGORITHMS)),
};

export interface Fleet {
  url: string | undefined;
  identity: Identity;
  trust: Trust;
  directory: string;
}

/** What has line breaks, or is too long for a name, may be a key that lost its first line, and is never shown. */
const isInline = (value: string): boolean => /-----|\n|\\n|^[\w+/= ]{120,}$/.test(value);

function required(name: string, variable: string): never {
  throw new UserError(`The input \`${name}\` is required, unless \`${variable}\` is set.`);
}

async function readCertificates(name: string, value: string): Promise<X509Certificate[]> {
  const found = certificatesIn(isInline(value) ? value : await readBytes(value));
  if (found.length === 0)
    throw new UserError(`The \`${name}\` is not an X.509 certificate in PEM or DER. Give the whole file.`);
  return found;
}

export async function readFleet(inputs: Values<typeof fleetInputs>, { env, log }: Context): Promise<Fleet> {
  const readKey = async (value: string = required('key', 'MARGO_KEY')): Promise<KeyObject> => {
    if (isInline(value)) log.mask(value);
    const key = privateKeyIn(isInline(value) ? value : await readText(value));
    if (!key) throw new UserError('The `key` is not a private key in PEM without a passphrase. Give the whole file.');
    return key;
  };
  const readOwn = async (value: string | undefined): Promise<X509Certificate[]> =>
    readCertificates('certificate', value ?? required('certificate', 'MARGO_CERTIFICATE'));
  const readUrl = async (): Promise<URL | undefined> => {
    const url = inputs.url ?? httpsUrl(env.MARGO_URL ?? '');
    if (!url && env.MARGO_URL) throw new UserError('`MARGO_URL` must be an https URL without a user or password.');
    return url;
  };
  const authority = inputs.caCertificate ?? env.MARGO_CA_CERTIFICATE;
  const [key, [certificate], given, url] = await together([
    readKey(inputs.key ?? env.MARGO_KEY),
    readOwn(inputs.certificate ?? env.MARGO_CERTIFICATE),
    authority ? readCertificates('ca-certificate', authority) : undefined,
    readUrl(),
  ]);
  const identity = identityOf(certificate as X509Certificate, key, inputs.algorithm);
  const { validTo } = identity.certificate;
  if (Date.parse(validTo) < Date.now())
    log.warn(`The \`certificate\` ran out on ${validTo}. Renew it before the fleet manager refuses it.`);
  return {
    url: url && url.origin + url.pathname.replace(/(\/api\/v1)?\/*$/, ''),
    identity,
    trust: { given, pin: inputs.caFingerprint },
    directory: resolve(inputs.stateDirectory),
  };
}
