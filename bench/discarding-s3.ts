import { once } from 'node:events';
import type { IncomingMessage, ServerResponse } from 'node:http';
import { createServer } from 'node:https';
import type { AddressInfo } from 'node:net';
import { setTimeout } from 'node:timers/promises';

export interface DiscardingS3 {
  url: string;
  latencyMs: number;
  /** Forgets all objects, and returns how many bytes they had. */
  reset(): number;
  close(): void;
}

/** Speaks just enough S3 over TLS for every client, checks nothing, and keeps only each object's size. */
export async function startDiscardingS3(tls: { key: Buffer; cert: Buffer }): Promise<DiscardingS3> {
  const sizes = new Map<string, number>();
  const partial = new Map<string, number>();
  const controls = { latencyMs: 0 };

  function answer(request: IncomingMessage, response: ServerResponse, received: number): unknown {
    const { pathname: key, searchParams: query } = new URL(request.url ?? '', 'https://s3');
    const xml = (name: string, inner = ''): unknown => response.end(`<${name}>${inner}</${name}>`);
    // Not the form of an MD5, as under KMS, so that no client compares it with one.
    const etag = '"discarded"';
    response.setHeader('etag', etag);
    if (request.method === 'HEAD')
      return response.writeHead(sizes.has(key) ? 200 : 404, { 'content-length': sizes.get(key) ?? 0 }).end();
    if (request.method === 'GET' && query.has('uploads')) return xml('ListMultipartUploadsResult');
    if (query.has('list-type')) {
      const keys = [...sizes.keys()]
        .filter((path) => path.startsWith(key + query.get('prefix')))
        .map((path) => path.slice(key.length));
      return xml(
        'ListBucketResult',
        keys.map((name) => `<Contents><Key>${name}</Key><ETag>${etag}</ETag></Contents>`).join(''),
      );
    }
    if (request.method === 'GET') return response.writeHead(404).end('<Error><Code>NoSuchKey</Code></Error>');
    if (query.has('uploads')) {
      const algorithm = request.headers['x-amz-checksum-algorithm'];
      if (algorithm) response.setHeader('x-amz-checksum-algorithm', algorithm);
      partial.set(key, 0);
      return xml('InitiateMultipartUploadResult', '<UploadId>1</UploadId>');
    }
    if (request.method === 'POST') {
      sizes.set(key, partial.get(key) ?? 0);
      return xml('CompleteMultipartUploadResult', `<ETag>${etag}</ETag>`);
    }
    if (query.has('partNumber')) partial.set(key, (partial.get(key) ?? 0) + received);
    else if (!query.has('tagging')) sizes.set(key, received);
    return response.end();
  }

  const server = createServer(tls, (request, response) => {
    let received = 0;
    request.on('data', (chunk: Buffer) => {
      received += chunk.length;
    });
    request.on('end', async () => {
      if (controls.latencyMs > 0) await setTimeout(controls.latencyMs);
      answer(request, response, received);
    });
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');

  return Object.assign(controls, {
    url: `https://127.0.0.1:${(server.address() as AddressInfo).port}`,
    reset(): number {
      const total = [...sizes.values()].reduce((sum, size) => sum + size, 0);
      sizes.clear();
      return total;
    },
    close(): void {
      server.closeAllConnections();
      server.close();
    },
  });
}
