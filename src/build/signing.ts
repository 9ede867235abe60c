import { createPrivateKey, X509Certificate } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import { fileError, together, UserError } from '../io/errors.ts';
import { readText } from '../io/text.ts';
import type { Order } from './order.ts';
import type { SigningFiles } from './template/recipe.ts';

async function parsed<T>(
  name: string,
  what: string,
  content: Promise<string | Buffer>,
  parse: (content: string | Buffer) => T,
): Promise<T> {
  const bytes = await content;
  try {
    return parse(bytes);
  } catch {
    throw new UserError(`\`${name}\` is not ${what}. Export it again in that form.`);
  }
}

/** Checks that the key and both forms of the certificate belong together. `given` is the key itself, in place of its file. */
export async function readSigning(files: SigningFiles, given: string | undefined): Promise<Order['signing']> {
  const keyName = given ? 'SECURE_BOOT_DB_KEY' : files.key;
  const pem = given ? Promise.resolve(given.replaceAll('\\n', '\n')) : readText(files.key);
  const [key, certificate, der] = await together([
    parsed(keyName, 'a private key in PEM without a passphrase', pem, (text) => createPrivateKey(text)),
    parsed(files.certificate, 'a certificate in PEM', readText(files.certificate), (text) => new X509Certificate(text)),
    parsed(
      files.der,
      'a certificate in DER',
      readFile(files.der).catch(fileError(files.der)),
      (bytes) => new X509Certificate(bytes),
    ),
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
