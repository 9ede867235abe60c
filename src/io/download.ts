import { crc32 } from 'node:zlib';
import { isTransient, RequestError, UserError } from './errors.ts';
import { displayHost, type HttpResponse, httpUrl, request } from './http.ts';
import { backOff, isTransientStatus, retry, retryAfterMs } from './retry.ts';
import type { Source } from './source.ts';
import type { Task } from './task.ts';
import { formatBytes } from './units.ts';

const MOST_REDIRECTS = 10;

/** A URL without the places where a signature or a password can be: the user, the folders and the query. */
export function displayUrl(url: URL): string {
  const segments = url.pathname.split('/');
  return `${url.protocol}//${displayHost(url)}/${segments.length > 2 ? '…/' : ''}${segments.at(-1)}`;
}

export function decodeSegment(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

/** The parts of a URL that grant access: a query, a password, the token of an Oracle pre-authenticated request. */
export function secretsOf(url: URL): string[] {
  const values = url.search
    .split('&')
    .flatMap((pair) => /^[^=]*(?:sig|token|key|credential|secret|auth)[^=]*=(.*)/i.exec(pair)?.[1] ?? []);
  const token = /^\/p\/([^/]+)\/n\//.exec(url.pathname)?.[1] ?? '';
  // Masking a short value such as `download=1` would blank out unrelated text.
  return [url.search.slice(1), ...values, url.password, token].filter((secret) => secret.length >= 20);
}

export interface Fetching {
  method?: 'GET' | 'HEAD';
  headers?: Record<string, string>;
  /** Where to begin, when it is known where the URL redirects to. */
  from?: URL;
  /** How messages name the URL. */
  name?: string;
  send?: typeof request;
}

/** One attempt. Follows redirects, and also returns where they led. Any status but 200 and 206 is an error. */
export async function follow(task: Task, start: URL, fetching: Fetching = {}): Promise<HttpResponse & { url: URL }> {
  const { method = 'GET', headers, name = displayUrl(start), send = request } = fetching;
  const failed = `Failed to download \`${name}\``;
  const login = Buffer.from(`${decodeSegment(start.username)}:${decodeSegment(start.password)}`).toString('base64');
  let url = fetching.from ?? start;
  for (let hop = 0; hop <= MOST_REDIRECTS; hop++) {
    const sendLogin = start.username !== '' && url.origin === start.origin;
    const response = await send(task, {
      method,
      url,
      headers: { ...headers, 'accept-encoding': 'identity', ...(sendLogin && { authorization: `Basic ${login}` }) },
    });
    const { status } = response;
    if (status === 200 || status === 206) return { ...response, url };
    response.close();
    const location = response.headers.location;
    if (!location || ![301, 302, 303, 307, 308].includes(status)) {
      const transient = isTransientStatus(status);
      const remedy = transient ? '' : ' Check that the URL is right, has not expired, and is open to this runner.';
      throw new RequestError(`${failed}: the server answered ${status}.${remedy}`, {
        status,
        transient,
        retryAfterMs: retryAfterMs(response.headers['retry-after'], task.clock.now()),
      });
    }
    const next = URL.canParse(location, url.href) ? httpUrl(new URL(location, url).href) : undefined;
    if (!next)
      throw new UserError(`${failed}: it redirects to something other than an http(s) URL. Use a direct link.`);
    url = next;
  }
  throw new UserError(`${failed}: it redirects more than ${MOST_REDIRECTS} times. Use a direct link.`);
}

/** What If-Range accepts as proof that the content is the same. A weak ETag is none. */
export function validatorOf({ headers }: HttpResponse): string | undefined {
  return headers.etag && !headers.etag.startsWith('W/') ? headers.etag : headers['last-modified'];
}

export function totalSizeOf({ status, headers }: HttpResponse): number | undefined {
  const size = status === 206 ? /\/(\d+)$/.exec(headers['content-range'] ?? '')?.[1] : headers['content-length'];
  return size === undefined ? undefined : Number(size);
}

/** Asks for the content, or with `range` and `if-range` headers for the rest of it. */
export type Fetcher = (headers: Record<string, string>) => Promise<HttpResponse>;

/**
 * A download that survives broken connections. It continues with a Range request; where the server offers no ranges
 * or no validator, it starts over and checks that the bytes it already had come again.
 */
export async function openResumable(task: Task, name: string, fetch: Fetcher): Promise<Source> {
  let response = await retry(task, () => fetch({}));
  const validator = validatorOf(response);
  const size = totalSizeOf(response);
  const changed = (): UserError =>
    new UserError(`\`${name}\` changed during the download. Run again when it is no longer being replaced.`);
  const received = { bytes: 0, crc: 0 };

  async function* rest(): AsyncGenerator<Buffer> {
    response = await fetch(validator ? { range: `bytes=${received.bytes}-`, 'if-range': validator } : {});
    if (validatorOf(response) !== validator || (size !== undefined && (totalSizeOf(response) ?? size) !== size)) {
      throw changed();
    }
    if (response.status === 206) {
      if (!response.headers['content-range']?.startsWith(`bytes ${received.bytes}-`)) {
        throw new UserError(`The server of \`${name}\` sent another range than the one asked for. Use another mirror.`);
      }
      yield* response.body;
      return;
    }
    const expected = { ...received };
    const again = { bytes: 0, crc: 0 };
    for await (const chunk of response.body) {
      const old = chunk.subarray(0, expected.bytes - again.bytes);
      again.bytes += old.length;
      if (old.length > 0) again.crc = crc32(old, again.crc);
      if (again.bytes < expected.bytes) continue;
      if (again.crc !== expected.crc) throw changed();
      if (old.length < chunk.length) yield chunk.subarray(old.length);
    }
    if (again.bytes < expected.bytes) throw changed();
  }

  async function* chunks(): AsyncGenerator<Buffer, void> {
    let body: AsyncIterable<Buffer> = response.body;
    for (let attempt = 1; ; attempt++) {
      try {
        for await (const chunk of body) {
          received.bytes += chunk.length;
          received.crc = crc32(chunk, received.crc);
          // Attempts are counted per break, so that a long download may break many times.
          attempt = 1;
          yield chunk;
        }
        if (size === undefined || received.bytes >= size) return;
        throw new RequestError(`\`${name}\` ended early.`, { transient: true });
      } catch (error) {
        response.close();
        if (!isTransient(error)) throw error;
        if (received.bytes === size) return;
        await backOff(task, error, attempt);
        task.log.info(`Continuing \`${name}\` at ${formatBytes(received.bytes)}.`);
        body = rest();
      }
    }
  }

  const stream = chunks();
  let unread: Buffer = Buffer.alloc(0);
  return {
    size,
    async read(buffer) {
      let filled = 0;
      while (filled < buffer.length) {
        if (unread.length === 0) {
          const next = await stream.next();
          if (next.done) break;
          unread = next.value;
        }
        const copied = unread.copy(buffer, filled);
        unread = unread.subarray(copied);
        filled += copied;
      }
      return filled;
    },
    async close() {
      response.close();
      await stream.return();
    },
  };
}

/** Another mirror has another ETag for the same bytes, so each request first asks the one that answered last. */
export function mirrorOf(task: Task, url: URL, fetching: Pick<Fetching, 'name' | 'send'> = {}): Fetcher {
  let mirror: URL | undefined;
  return async (headers) => {
    const get = (from: URL): ReturnType<typeof follow> => follow(task, url, { ...fetching, headers, from });
    const response = (mirror && (await get(mirror).catch(() => undefined))) ?? (await get(url));
    mirror = response.url.href === url.href ? undefined : response.url;
    return response;
  };
}

export function openUrl(task: Task, url: URL, fetching: Pick<Fetching, 'name' | 'send'> = {}): Promise<Source> {
  return openResumable(task, fetching.name ?? displayUrl(url), mirrorOf(task, url, fetching));
}
