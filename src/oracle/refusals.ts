import { RequestError } from '../io/errors.ts';
import type { HttpResponse } from '../io/http.ts';
import { isTransientStatus, retryAfterMs } from '../io/retry.ts';
import { formatDuration } from '../io/units.ts';
import { fingerprintOf, type OracleSettings } from './credentials.ts';

export type Service = 'storage' | 'compute' | 'work' | 'publisher';

export const LARGEST_SKEW_MS = 5 * 60_000;

/** The policy statement's verb and resource type for an operation. The first match counts. */
const PERMISSIONS: [Service, RegExp, string][] = [
  ['storage', /^listMultipartUploads$/, 'read buckets'],
  ['storage', /./, 'manage objects'],
  ['compute', /Global/, 'read compute-global-image-capability-schema'],
  ['compute', /CapabilitySchema/, 'manage compute-image-capability-schema'],
  ['compute', /./, 'manage instance-images'],
  ['work', /./, 'inspect work-requests'],
  ['publisher', /./, 'manage marketplace-publisher-family'],
];

const REMEDIES: [RegExp, string][] = [
  [
    /LimitExceeded|QuotaExceeded/,
    'Delete what is no longer needed, such as old custom images, or ask Oracle for a higher limit.',
  ],
  [/Invalid Shape/i, 'Run `oci-shapes` on the image, or leave the shape out with `shapes.exclude` in the profile.'],
  [
    /not in New status/i,
    'Somebody submitted or changed the draft meanwhile. Look at it in the console, then run again.',
  ],
  [
    /Unknown resource.*term|term.*Unknown resource/is,
    'Check in the Publisher console that the terms have an active version.',
  ],
];

function remedyFor(service: Service, operation: string, status: number, said: string): string {
  const known = REMEDIES.find(([pattern]) => pattern.test(said))?.[1];
  if (known || (status !== 403 && status !== 404)) return known ?? '';
  const permission = PERMISSIONS.find(([owner, pattern]) => owner === service && pattern.test(operation))?.[2];
  const settings =
    service === 'storage'
      ? '`OCI_OBJECT_STORAGE_BUCKET`, `OCI_OBJECT_STORAGE_NAMESPACE`'
      : `${operation.startsWith('get') ? 'the id' : '`OCI_COMPARTMENT_ID`'}`;
  return `Check ${settings} and \`OCI_CLI_REGION\`, and that a policy lets this user \`${permission}\`.`;
}

/** The same words for every operation, so that parallel checks report it once. */
function unauthenticated(settings: OracleSettings, serverDate: string | undefined, now: number): string {
  const skew = Math.abs(Date.parse(serverDate ?? '') - now);
  let remedy = 'Check `OCI_CLI_USER` and `OCI_CLI_TENANCY`, and that this key is among the API keys of that user.';
  if (skew > LARGEST_SKEW_MS) {
    remedy = `The clock of this machine is off by about ${formatDuration(Math.round(skew / 60_000) * 60_000)}: set it.`;
  } else if (fingerprintOf(settings.key) !== settings.fingerprint) {
    remedy = '`OCI_CLI_FINGERPRINT` is not the fingerprint of the key in `OCI_CLI_KEY_CONTENT`: correct one of them.';
  }
  return `Oracle did not accept the credentials (401). ${remedy}`;
}

/** GitHub drops an output that holds a secret, and most users keep these two as secrets. */
export function withoutTenancyDetails({ compartmentId, namespaceName }: OracleSettings, text: string): string {
  return [compartmentId, namespaceName].reduce((rest, secret) => (secret ? rest.replaceAll(secret, '…') : rest), text);
}

export function refusal(
  settings: OracleSettings,
  service: Service,
  operation: string,
  { status, headers }: HttpResponse,
  body: string,
  now: number,
): RequestError {
  let details: { code?: unknown; message?: unknown } = {};
  try {
    details = JSON.parse(body) ?? {};
  } catch {
    // A HEAD reply has no body, and a proxy's is HTML.
  }
  const code = typeof details.code === 'string' ? details.code : undefined;
  const reason = withoutTenancyDetails(settings, String(details.message ?? '')).replace(/\.$/, '');
  const doing = operation.replace(/[A-Z]/g, (letter) => ` ${letter.toLowerCase()}`).replace(/^head/, 'look at');
  const said = `${status}${code ? ` ${code}` : ''}${reason ? ` (${reason})` : ''}`;
  const damaged = operation === 'uploadPart' && status === 400 && /md5/i.test(said);
  return new RequestError(
    status === 401
      ? unauthenticated(settings, headers.date, now)
      : `Oracle failed to ${doing}: ${said}. ${remedyFor(service, operation, status, said)}`.trim(),
    {
      status,
      code,
      transient:
        isTransientStatus(status) || damaged || (status === 409 && /IncorrectState|Concurrent/.test(code ?? '')),
      retryAfterMs: retryAfterMs(headers['retry-after'], now),
    },
  );
}
