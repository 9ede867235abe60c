import { once } from 'node:events';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import { createServer as createSecureServer } from 'node:https';
import type { AddressInfo } from 'node:net';
import { unescape as decodeLeniently } from 'node:querystring';
import { finished, pipeline } from 'node:stream/promises';
import type { SecureContextOptions } from 'node:tls';
import { type Incoming, type LoggedRequest, Refusal, type Reply, type RequestHead, type Service } from './exchange.ts';
import { type Effect, type FaultQueue, firstBytes, flipOneByte } from './faults.ts';

export interface Site {
  services: Service[];
  /** Takes what no other service claims: any first path segment can be a bucket. */
  fallback: Service;
  controls: { requests: LoggedRequest[]; latencyMs: number };
  faults: FaultQueue;
  now(): number;
  tls?: SecureContextOptions;
}

export interface Listener {
  url: string;
  close(): Promise<void>;
}

/** Waits that end when the server closes, so that neither latency nor a test's hook can hold it open. */
class Waits {
  private readonly pending = new Set<() => void>();

  async sleep(ms: number): Promise<void> {
    let timer: NodeJS.Timeout | undefined;
    try {
      await this.until(
        new Promise((resolve) => {
          timer = setTimeout(resolve, ms);
        }),
      );
    } finally {
      clearTimeout(timer);
    }
  }

  until(work: void | Promise<void>): Promise<void> {
    return new Promise((resolve, reject) => {
      const abandon = (): void => reject(new Error('The sandbox is closed.'));
      this.pending.add(abandon);
      void Promise.resolve(work)
        .then(resolve, reject)
        .finally(() => this.pending.delete(abandon));
    });
  }

  abandon(): void {
    for (const abandon of this.pending) abandon();
  }
}

export async function listen(port: number, site: Site): Promise<Listener> {
  const waits = new Waits();
  const running = new Set<Promise<unknown>>();
  // Node's own limits would end a slow upload or an injected stall, and race a client that reuses an idle connection.
  const options = { requestTimeout: 0, keepAliveTimeout: 0, noDelay: true };
  const server = site.tls ? createSecureServer({ ...options, ...site.tls }) : createServer(options);
  server.on('request', (request: IncomingMessage, response: ServerResponse) => {
    const exchange: Promise<unknown> = serve(site, waits, request, response)
      .catch(() => response.destroy())
      .finally(() => running.delete(exchange));
    running.add(exchange);
  });
  await once(server.listen(port, '127.0.0.1'), 'listening');

  return {
    url: `${site.tls ? 'https' : 'http'}://127.0.0.1:${(server.address() as AddressInfo).port}`,
    async close(): Promise<void> {
      const closed = new Promise((resolve) => server.close(resolve));
      server.closeAllConnections();
      waits.abandon();
      await Promise.all([closed, ...running]);
    },
  };
}

async function serve(site: Site, waits: Waits, request: IncomingMessage, response: ServerResponse): Promise<void> {
  const head = readHead(request);
  const service = site.services.find((candidate) => candidate.identify(head)) ?? site.fallback;
  const log: LoggedRequest = {
    service: service.name,
    operation: service.identify(head) ?? 'unknown',
    method: head.method,
    path: decodeLeniently(head.rawPath),
    query: head.query,
    headers: head.headers,
    write: head.method !== 'GET' && head.method !== 'HEAD',
    bytes: Number(head.headers['content-length'] ?? 0),
    status: 0,
  };
  site.controls.requests.push(log);
  const effect = site.faults.take(log);
  // Only a bare socket can send a reset.
  const reset = (): void => void request.socket[site.tls ? 'destroy' : 'resetAndDestroy']();

  if (site.controls.latencyMs > 0) await waits.sleep(site.controls.latencyMs);
  if (effect === 'reset') return reset();
  if (effect === 'stall') return void request.resume();
  if (typeof effect === 'object' && 'before' in effect) await waits.until(effect.before());

  const received: AsyncIterable<Buffer> = {
    [Symbol.asyncIterator]: () => request.iterator({ destroyOnReturn: false }),
  };
  const body = effect === 'corrupt' ? flipOneByte(received) : received;
  const reply = injectedReply(service, effect) ?? (await apply(service, { ...head, log, body }));
  // Answering in the middle of an upload would show the client a broken pipe instead of the error.
  if (!request.complete) await finished(request.resume());
  log.status = reply.status;

  if (typeof effect === 'object' && 'after' in effect) await waits.until(effect.after());
  if (effect === 'lose-reply') return reset();
  response.setHeader('date', new Date(site.now()).toUTCString());
  await send(reply, response, effect);
}

function readHead(request: IncomingMessage): RequestHead {
  const target = request.url ?? '/';
  const [rawPath = '/'] = target.split('?', 1);
  return {
    method: request.method ?? 'GET',
    target,
    rawPath,
    query: Object.fromEntries(new URLSearchParams(target.slice(rawPath.length))),
    headers: Object.fromEntries(
      Object.entries(request.headersDistinct).map(([name, values = []]) => [name, values.join(',')]),
    ),
  };
}

function injectedReply(service: Service, effect: Effect | undefined): Reply | undefined {
  const message = 'The sandbox was told to fail this request.';
  if (effect === 'error-in-200') return service.refuse(new Refusal(200, service.codeFor(500), message));
  if (typeof effect !== 'object' || !('status' in effect)) return undefined;
  const code = effect.code ?? service.codeFor(effect.status);
  const reply = service.refuse(new Refusal(effect.status, code, effect.message ?? message));
  if (effect.retryAfter === undefined) return reply;
  return { ...reply, headers: { ...reply.headers, 'retry-after': String(effect.retryAfter) } };
}

async function apply(service: Service, request: Incoming): Promise<Reply> {
  try {
    return await service.handle(request);
  } catch (error) {
    if (error instanceof Refusal) return service.refuse(error);
    return service.refuse(new Refusal(500, service.codeFor(500), `The sandbox failed: ${error}`));
  }
}

async function send(
  { status, headers, body }: Reply,
  response: ServerResponse,
  effect: Effect | undefined,
): Promise<void> {
  response.statusCode = status;
  for (const [name, value] of Object.entries(headers ?? {})) response.setHeader(name, value);
  if (typeof body !== 'object') return void response.end(body);
  if (effect !== 'cut-body') return pipeline(effect === 'corrupt' ? flipOneByte(body) : body, response);

  response.flushHeaders();
  await pipeline(firstBytes(body, Math.floor(Number(headers?.['content-length']) / 2)), response, { end: false });
  // A TCP reset could discard the half that the client has not read yet; an early close delivers it first.
  response.socket?.destroySoon();
}
