import http, { type IncomingMessage } from 'node:http';
import https from 'node:https';
import { createSecureContext, type SecureContext, type SecureVersion } from 'node:tls';
import { RequestError, UserError } from './errors.ts';
import { once } from './once.ts';
import type { Task } from './task.ts';
import { formatBytes, formatDuration, MIB } from './units.ts';

export interface Tls {
  /** In PEM. It replaces the system's certificate authorities. */
  ca?: string;
  minVersion?: SecureVersion;
  /** For fetching a certificate authority, which the caller then checks against a pinned fingerprint. */
  firstContact?: boolean;
}

export interface HttpRequest {
  method: string;
  url: URL;
  /** The path and query as they were signed, where URL normalisation must not touch them. */
  target?: string;
  headers?: Record<string, string>;
  body?: Uint8Array | string;
  tls?: Tls;
}

export interface HttpResponse {
  status: number;
  headers: Record<string, string | undefined>;
  /** Read it to the end or call `close`. */
  body: AsyncGenerator<Buffer, void>;
  close(): void;
}

// TLS encrypts a whole write into memory before it sends any, so a part goes out in slices.
const SLICE = MIB;
const LARGEST_REPLY = 32 * MIB;
const HANDSHAKE_FAULT = /CERT|SELF_SIGNED|UNABLE_TO_VERIFY|EPROTO|ERR_SSL_WRONG|PROTOCOL_VERSION/;
/** Hosts whose names are right, so that a later failure to resolve one is the resolver's. */
const answered = new Set<string>();
const agents = new Map<string, Promise<http.Agent>>();

// Without a context to share, every connection builds its own.
const contextFor = once((settings): SecureContext => createSecureContext(JSON.parse(settings)));

async function createAgent(secure: boolean, proxy: string): Promise<http.Agent> {
  const options = { keepAlive: true };
  if (!proxy) return secure ? new https.Agent(options) : new http.Agent(options);
  if (!/^https?:/.test(proxy) || !URL.canParse(proxy)) {
    throw new UserError('The proxy in `HTTPS_PROXY`, `HTTP_PROXY` or `ALL_PROXY` must be an http(s) URL.');
  }
  if (secure) return new (await import('https-proxy-agent')).HttpsProxyAgent(proxy, options);
  return new (await import('http-proxy-agent')).HttpProxyAgent(proxy, options);
}

/** A connection is used again only under the trust that it was made with. */
function agentFor(task: Task, url: URL, tls: Tls): Promise<http.Agent> {
  const proxy = task.network.proxyFor(url.origin);
  const key = JSON.stringify([url.protocol, proxy, tls]);
  const agent = agents.get(key) ?? createAgent(url.protocol === 'https:', proxy);
  agents.set(key, agent);
  return agent;
}

/** Oracle puts the Object Storage namespace, which users keep secret, in front of some host names. */
export function displayHost(url: URL): string {
  return url.host.replace(/^[^.]+(?=\.(\w+\.)?objectstorage\.)/, '…');
}

function networkError(task: Task, url: URL, cause: unknown): unknown {
  if (task.signal.aborted) return task.signal.reason;
  if (cause instanceof RequestError) return cause;
  const code = (cause as NodeJS.ErrnoException).code ?? 'ECONNRESET';
  const failed = `The connection to \`${displayHost(url)}\` failed (${code}).`;
  if (HANDSHAKE_FAULT.test(code)) {
    const remedy = 'Check the address; to trust a private certificate authority, set `NODE_EXTRA_CA_CERTS`.';
    return new RequestError(`${failed} ${remedy}`, { code, transient: false });
  }
  if (code === 'ENOTFOUND' && !answered.has(url.host)) {
    return new RequestError(`${failed} Check the host name and the proxy settings.`, { code, transient: false });
  }
  return new RequestError(failed, { code, transient: true });
}

export function isHandshakeFault(error: unknown): error is RequestError {
  return error instanceof RequestError && HANDSHAKE_FAULT.test(error.failure.code ?? '');
}

/** A device may start before its network does, so there a name that does not resolve is an outage like any other. */
export function asOutage(error: unknown): never {
  if (!(error instanceof RequestError) || error.failure.code !== 'ENOTFOUND') throw error;
  throw new RequestError(error.message, { ...error.failure, transient: true });
}

function stalled(task: Task, url: URL): RequestError {
  const message = `The connection to \`${displayHost(url)}\` stalled for ${formatDuration(task.network.stallMs)}.`;
  return new RequestError(message, { code: 'ETIMEDOUT', transient: true });
}

async function* readBody(task: Task, url: URL, reply: IncomingMessage): AsyncGenerator<Buffer, void> {
  // Only time spent waiting for the peer counts: a reader that is itself held up has not stalled.
  let waiting = true;
  const timer = setTimeout(() => waiting && reply.destroy(stalled(task, url)), task.network.stallMs);
  try {
    for await (const chunk of reply) {
      waiting = false;
      yield chunk;
      waiting = true;
      timer.refresh();
    }
  } catch (error) {
    throw networkError(task, url, error);
  } finally {
    clearTimeout(timer);
  }
}

/** One attempt at one request: no redirects, no retries, and any status is an answer. */
export async function request(
  task: Task,
  { method, url, target, headers, body, tls = {} }: HttpRequest,
): Promise<HttpResponse> {
  const agent = await agentFor(task, url, tls);
  task.signal.throwIfAborted();
  const bytes = typeof body === 'string' ? Buffer.from(body) : body;
  const outgoing = (url.protocol === 'https:' ? https : http).request(url.origin, {
    method,
    path: target ?? url.pathname + url.search,
    headers: { 'user-agent': 'image-actions', ...headers, ...(bytes && { 'content-length': String(bytes.length) }) },
    agent,
    signal: task.signal,
    ...(url.protocol === 'https:' && {
      secureContext: contextFor(JSON.stringify({ ca: tls.ca, minVersion: tls.minVersion })),
      // Stated, so that `NODE_TLS_REJECT_UNAUTHORIZED` has no say.
      rejectUnauthorized: !tls.firstContact,
    }),
  });

  let timer: NodeJS.Timeout | undefined;
  try {
    const reply = await new Promise<IncomingMessage>((resolve, reject) => {
      outgoing.on('error', reject).on('response', resolve);
      timer = setTimeout(() => reject(stalled(task, url)), task.network.stallMs);
      const write = (offset: number): void => {
        timer?.refresh();
        if (!bytes || offset + SLICE >= bytes.length) outgoing.end(bytes?.subarray(offset));
        else if (outgoing.write(bytes.subarray(offset, offset + SLICE))) write(offset + SLICE);
        else outgoing.once('drain', () => write(offset + SLICE));
      };
      write(0);
    });
    answered.add(url.host);
    // After an early refusal, stop sending: the caller is about to reuse the buffer.
    reply.once('close', () => outgoing.writableFinished || outgoing.destroy());
    reply.on('error', () => {});
    return {
      status: reply.statusCode ?? 0,
      headers: Object.fromEntries(Object.entries(reply.headers).map(([name, value]) => [name, String(value)])),
      body: readBody(task, url, reply),
      close: () => void reply.destroy(),
    };
  } catch (error) {
    outgoing.destroy();
    throw networkError(task, url, error);
  } finally {
    clearTimeout(timer);
    timer = undefined;
  }
}

/** Collects a reply that is expected to be small. */
export async function readAll(
  body: AsyncIterable<Uint8Array>,
  what = 'The reply',
  largest = LARGEST_REPLY,
): Promise<Buffer<ArrayBuffer>> {
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of body) {
    size += chunk.length;
    if (size > largest) {
      throw new UserError(`${what} is larger than ${formatBytes(largest)}. Check the endpoint and the name.`);
    }
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}

/** The URL in `text` if it is an http(s) one. */
export function httpUrl(text: string): URL | undefined {
  return /^https?:\/\//i.test(text) && URL.canParse(text) ? new URL(text) : undefined;
}

/** The URL in `text` if it is an https one that holds no login. */
export function httpsUrl(text: string): URL | undefined {
  const url = httpUrl(text);
  return url?.protocol === 'https:' && !url.username && !url.password ? url : undefined;
}

export function isLoopback({ hostname }: URL): boolean {
  return /^(localhost|127(\.\d+){3}|\[::1\])$/.test(hostname);
}
