import type { X509Certificate } from 'node:crypto';
import { UserError } from '../../../io/errors.ts';
import { certificatesIn } from '../../../io/pem.ts';
import type { Task } from '../../../io/task.ts';
import { call, fieldOf, type Manager } from './client.ts';

export interface Trust {
  given?: X509Certificate[];
  /** The SHA-256 of the authority's certificate, in lower-case hexadecimal. */
  pin?: string;
}

const fingerprintOf = (certificate: X509Certificate): string =>
  certificate.fingerprint256.replaceAll(':', '').toLowerCase();

async function fetchAuthorities(task: Task, manager: Manager): Promise<X509Certificate[]> {
  const { body } = await call(task, manager, {
    method: 'GET',
    path: '/api/v1/onboarding/certificate',
    what: 'the request for its certificate authority',
  });
  const bytes = Buffer.from(fieldOf(body, 'certificate') ?? '', 'base64');
  const found = certificatesIn(bytes);
  if (found.length === 0)
    throw new UserError('The fleet manager sent no certificate authority. Check `url`, or give `ca-certificate`.');
  return found;
}

/**
 * The authorities to trust, in PEM. Undefined stands for those of the system.
 *
 * A private authority cannot vouch for the connection that fetches it, so the pin does. That request says nothing about
 * the device, only the pinned certificate is taken from its reply, and the server must then prove itself under it.
 */
export async function establishTrust(
  task: Task,
  url: string,
  { given, pin }: Trust,
  stored: string | undefined,
): Promise<string | undefined> {
  if (!pin) return given?.join('') ?? stored;
  const pinnedOf = (certificates: X509Certificate[]): string | undefined =>
    certificates.find((each) => fingerprintOf(each) === pin)?.toString();
  const known = given ? undefined : pinnedOf(certificatesIn(stored ?? ''));
  if (known) return known;
  const offered = given ?? (await fetchAuthorities(task, { url, tls: { firstContact: true } }));
  const ca = pinnedOf(offered);
  if (!ca) {
    const whose = given ? 'The `ca-certificate`' : "The fleet manager's certificate authority";
    throw new UserError(
      `${whose} has the fingerprint \`${offered.map(fingerprintOf)[0]}\`, not the pinned \`${pin}\`. Ask its operator which is right.`,
    );
  }
  if (!given) await fetchAuthorities(task, { url, tls: { ca } });
  return ca;
}
