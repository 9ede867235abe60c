import { decompress } from '../../../io/decompress.ts';
import { RequestError } from '../../../io/errors.ts';
import { asOutage, isHandshakeFault, readAll, request, type Tls } from '../../../io/http.ts';
import { isTransientStatus, retry, retryAfterMs } from '../../../io/retry.ts';
import type { Task } from '../../../io/task.ts';
import { formatDuration, MIB } from '../../../io/units.ts';
import { isMapping } from '../../../io/yaml.ts';
import { type Identity, signatureHeaders } from './identity.ts';

const LARGEST_REPLY = 4 * MIB;
const LARGEST_SKEW_MS = 30_000;

export interface Manager {
  /** Without a final slash. */
  url: string;
  tls: Omit<Tls, 'minVersion'>;
  /** Without it, requests are not signed. */
  identity?: Identity;
}

export interface Call {
  method: 'GET' | 'POST' | 'PUT';
  /** From `/api/v1` on. */
  path: string;
  /** Completes "The fleet manager answered 500 to …". */
  what: string;
  json?: object;
  headers?: Record<string, string>;
  /** Statuses that are answers, besides those of success. */
  also?: number[];
}

export interface Answer {
  status: number;
  etag?: string;
  body: Buffer;
}

export function clientPath(clientId: string, rest: string): string {
  return `/api/v1/clients/${encodeURIComponent(clientId).replaceAll('%3D', '=')}/${rest}`;
}

/** The first of `keys` that has text in a JSON reply. */
export function fieldOf(body: Buffer, ...keys: string[]): string | undefined {
  try {
    const data: unknown = JSON.parse(body.toString());
    return keys.map((key) => isMapping(data) && data[key]).find((value) => typeof value === 'string');
  } catch {
    return undefined;
  }
}

function remedyFor(status: number, date: string | undefined): string {
  const skew = Math.abs(Date.now() - Date.parse(date ?? ''));
  if (status === 401 && skew > LARGEST_SKEW_MS)
    return ` Its clock and this device's differ by ${formatDuration(skew)}. Set the time.`;
  if (status === 401)
    return ' It does not accept the signature. Check `key`, `algorithm`, and that `url` is the address that it knows itself by.';
  if (status === 403) return ' It does not trust this device. Have its certificate approved there.';
  if (status === 404) return ' Check `url`, and that the device is still onboarded.';
  return isTransientStatus(status) ? '' : ' Check that it speaks the signed API of Margo.';
}

function connectionFault(error: unknown, url: URL): never {
  if (!isHandshakeFault(error)) return asOutage(error);
  const { code = '' } = error.failure;
  const remedy = /PROTO|VERSION/.test(code)
    ? 'It must speak TLS 1.3 on that port.'
    : "Check `url` and this device's clock, and give the authority that signed its certificate as `ca-certificate` or `ca-fingerprint`.";
  throw new RequestError(
    `There is no trusted connection to the fleet manager \`${url.host}\` (${code}). ${remedy}`,
    error.failure,
  );
}

/** One request, with retries. Redirects are not followed, since a signature is for one address. */
export function call(
  task: Task,
  manager: Manager,
  { method, path, what, json, headers, also = [] }: Call,
): Promise<Answer> {
  const url = new URL(manager.url + path);
  const body = json && JSON.stringify(json);
  return retry(task, async () => {
    const response = await request(task, {
      method,
      url,
      body,
      tls: { ...manager.tls, minVersion: 'TLSv1.3' },
      headers: {
        ...headers,
        ...(body && { 'content-type': 'application/json' }),
        ...(manager.identity && (await signatureHeaders(manager.identity, method, url, body))),
      },
    }).catch((error: unknown) => connectionFault(error, url));
    const { status } = response;
    const name = `The reply to ${what}`;
    const content = response.headers['content-encoding']
      ? decompress(response.body, `reply to ${what}`, LARGEST_REPLY)
      : response.body;
    const bytes = await readAll(content, name, LARGEST_REPLY).finally(response.close);
    if ((status >= 200 && status < 300) || also.includes(status))
      return { status, etag: response.headers.etag, body: bytes };
    const said = fieldOf(bytes, 'error', 'Error', 'detail', 'message')?.slice(0, 300);
    throw new RequestError(
      `The fleet manager answered ${status} to ${what}${said ? ` ("${said}")` : ''}.${remedyFor(status, response.headers.date)}`,
      {
        status,
        transient: isTransientStatus(status),
        retryAfterMs: retryAfterMs(response.headers['retry-after'], task.clock.now()),
      },
    );
  });
}
