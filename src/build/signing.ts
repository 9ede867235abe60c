import type { X509Certificate } from 'node:crypto';
import { together, UserError } from '../io/errors.ts';
import { certificatesIn, privateKeyIn } from '../io/pem.ts';
import { readBytes, readText } from '../io/text.ts';
import type { Order } from './order.ts';
import type { SigningFiles } from './template/recipe.ts';

function unreadable(name: string, what: string): never {
  throw new UserError(`\`${name}\` is not ${what}. Export it again in that form.`);
}

async function readCertificate(path: string, form: string): Promise<X509Certificate> {
  return certificatesIn(await readBytes(path))[0] ?? unreadable(path, `a certificate in ${form}`);
}

/** Checks that the key and both forms of the certificate belong together. `given` is the key itself, in place of its file. */
export async function readSigning(files: SigningFiles, given: string | undefined): Promise<Order['signing']> {
  const keyName = given ? 'SECURE_BOOT_DB_KEY' : files.key;
  const pem = given ? Promise.resolve(given) : readText(files.key);
  const [key, certificate, der] = await together([
    pem.then((text) => privateKeyIn(text) ?? unreadable(keyName, 'a private key in PEM without a passphrase')),
    readCertificate(files.certificate, 'PEM'),
    readCertificate(files.der, 'DER'),
  ]);
  if (!certificate.checkPrivateKey(key))
    throw new UserError(`\`${keyName}\` is not the key of \`${files.certificate}\`. Give the pair.`);
  if (!der.raw.equals(certificate.raw))
    throw new UserError(
      `\`${files.der}\` is another certificate than \`${files.certificate}\`. Convert that one to DER.`,
    );
  return {
    key: key.export({ type: 'pkcs8', format: 'pem' }).toString(),
    certificate: certificate.toString(),
    der: der.raw.toString('base64'),
  };
}
