import { once } from 'node:events';
import { createServer as createHttpServer, type RequestListener } from 'node:http';
import { type AddressInfo, connect, createServer, type Server } from 'node:net';
import { pipeline, Readable, Transform } from 'node:stream';
import { noise, qcow2 } from '../scripts/sample.ts';
import { MIB } from '../src/io/units.ts';

async function listen(server: Server): Promise<string> {
  await once(server.listen(0, '127.0.0.1').unref(), 'listening');
  return `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
}

export function serve(listener: RequestListener): Promise<string> {
  return listen(createHttpServer(listener));
}

/** Serves a QCOW2 header and then noise, up to `size` bytes, from memory. */
export function serveImage(size: number): Promise<string> {
  const block = qcow2(noise(MIB, 'image')).subarray(0, MIB);
  return serve((_, response) => {
    response.writeHead(200, { 'content-length': size, etag: '"image"' });
    pipeline(Readable.from(Array.from({ length: size / MIB }, () => block)), response, () => {});
  });
}

/** A relay to `target` whose connections share `bytesPerSecond` in each direction. An idle link saves up nothing. */
export function limitedLink(target: string, bytesPerSecond: number): Promise<string> {
  // Timers are coarser than a chunk, so the link may run this far ahead of its schedule.
  const slackMs = 10;
  const direction = (): (() => Transform) => {
    let freeAt = 0;
    return () =>
      new Transform({
        transform(chunk: Buffer, _, done) {
          const now = performance.now();
          freeAt = Math.max(freeAt, now) + (chunk.length / bytesPerSecond) * 1000;
          if (freeAt - now < slackMs) done(null, chunk);
          else setTimeout(done, freeAt - now - slackMs / 2, null, chunk);
        },
      });
  };
  const [up, down] = [direction(), direction()];
  return listen(
    createServer({ noDelay: true }, (client) => {
      const server = connect({ host: '127.0.0.1', port: Number(new URL(target).port), noDelay: true });
      pipeline(client, up(), server, down(), client, () => {});
    }),
  );
}
