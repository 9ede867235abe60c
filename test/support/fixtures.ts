import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { mkdirSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { dirname, join } from 'node:path';
import { onTestFinished } from 'vitest';
import { parse } from 'yaml';
import {
  noise,
  qcow2,
  SAMPLE_BASE,
  SAMPLE_IMAGE,
  SAMPLE_RELEASE,
  sampleDisk,
  writeBuild,
} from '../../scripts/sample.ts';
import { startSandbox } from '../../src/sandbox/index.ts';
import { scratchFolder } from './runner/index.ts';

export { noise, qcow2, scratchFolder, writeBuild };

export const MIB = 1024 * 1024;
export const BASE = SAMPLE_BASE;
export const RELEASE = SAMPLE_RELEASE;
export const DOCUMENT = `meta/singles/${BASE}`;
export const IMAGE = SAMPLE_IMAGE;
export const IMAGE_NAME = IMAGE.replace('.qcow2', '');
export const ARM_IMAGE = 'AlmaLinux-10-OCI-10.1-20260216.0.aarch64.qcow2';
export const LISTING = 'AlmaLinux OS 9 (x86_64)';
export const ARM_LISTING = 'AlmaLinux OS 10 (AArch64/ARM64)';
export const VERSION = '9.7.20260202';
export const URL_PATH = `/images/9/9.7/oci/20260202092731/${IMAGE}`;

export const digest = (algorithm, data) => createHash(algorithm).update(data).digest('hex');
export const keyOf = (suffix, base = BASE) => `objects/${base}/${base}${suffix}`;
export const disk = (seed = 'disk', size = 100_000) => qcow2(sampleDisk(noise(size, seed)));
export const build = (files = {}) => writeBuild(scratchFolder(), files);

export function writeFile(name, content, folder = scratchFolder()) {
  const path = join(folder, name);
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, content);
  return path;
}

/** A sandbox that ends with the test. */
export async function sandboxForTest(options = {}) {
  const sandbox = await startSandbox({ listings: [LISTING, ARM_LISTING], workMs: 5, ...options });
  onTestFinished(() => sandbox.close());
  return Object.assign(sandbox, {
    /** The operations that wrote to S3 or Oracle since the last call. */
    takeWrites: () =>
      sandbox.requests
        .splice(0)
        .filter(({ write, service }) => write && service !== 'chat')
        .map(({ operation }) => operation),
    document: (key = DOCUMENT) => parse(sandbox.s3.get(key).body.toString()),
    /** The revision after the one that the listing started with, and its packages. */
    draft(listing = LISTING) {
      const revision = sandbox.oracle.revisionsOf(listing)[1];
      return revision && { ...revision, packages: sandbox.oracle.packagesOf(revision.id) };
    },
  });
}

/** An HTTP server on loopback that ends with the test. */
export async function serve(handler) {
  const requests = [];
  const server = createServer((request, response) => {
    requests.push(request);
    handler(request, response, requests.length);
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => {
    server.closeAllConnections();
    server.close();
  });
  return { url: `http://127.0.0.1:${server.address().port}`, requests, server };
}

/** Serves `file.content` under every path, with an ETag and ranges. */
export async function serveFile(content) {
  const file = { content, sent: 0 };
  const server = await serve((request, response) => {
    const etag = `"${digest('md5', file.content)}"`;
    const { length } = file.content;
    const asked = (request.headers['if-range'] ?? etag) === etag && /(\d+)-(\d*)/.exec(request.headers.range ?? '');
    const [from, end] = asked ? [Number(asked[1]), Math.min(length, Number(asked[2] || length) + 1)] : [0, length];
    const range = asked && { 'content-range': `bytes ${from}-${end - 1}/${length}` };
    file.sent += end - from;
    response.writeHead(range ? 206 : 200, { etag, 'content-length': end - from, ...range });
    response.end(file.content.subarray(from, end));
  });
  return Object.assign(file, server, { imageUrl: server.url + URL_PATH });
}
