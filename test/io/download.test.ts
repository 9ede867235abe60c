import { expect, it } from 'vitest';
import { displayUrl, openUrl, secretsOf } from '../../src/io/download.ts';
import { reading } from '../../src/io/source.ts';
import { digest, noise, serve } from '../support/fixtures.ts';
import { testTask } from '../support/task.ts';

const DATA = noise(300_000, 'download');
const OTHER = noise(300_000, 'other');

function download(url, task = testTask()) {
  return reading(openUrl(task, new URL(url)), async (source) => {
    const buffer = Buffer.alloc(DATA.length + 1);
    return digest('md5', buffer.subarray(0, await source.read(buffer)));
  });
}

/** Sends 100,000 bytes of the first answer and then `breakOff`s. Later requests go to `again`. */
function flaky(headers, again, breakOff = (response) => response.destroy()) {
  return serve((request, response, number) => {
    if (number > 1) return again(request, response);
    response.writeHead(200, { ...headers, 'content-length': DATA.length });
    response.write(DATA.subarray(0, 100_000), () => setTimeout(breakOff, 30, response));
  });
}

function rangeOf(data, headers) {
  return (request, response) => {
    const from = Number(/\d+/.exec(request.headers.range)[0]);
    response.writeHead(206, { ...headers, 'content-range': `bytes ${from}-${data.length - 1}/${data.length}` });
    response.end(data.subarray(from));
  };
}

const whole =
  (data, headers = {}) =>
  (_, response) =>
    response.writeHead(200, { ...headers, 'content-length': data.length }).end(data);

it('follows redirects, and gives the password only to the first host', async () => {
  const mirror = await serve(whole(DATA));
  const origin = await serve((request, response) =>
    response.writeHead(302, { location: request.url === '/a?x=1' ? '/b' : `${mirror.url}/c` }).end(),
  );
  expect(await download(`${origin.url.replace('//', '//me:p%40ss@')}/a?x=1`)).toBe(digest('md5', DATA));
  expect(origin.requests.map(({ headers }) => headers.authorization)).toEqual(
    Array(2).fill(`Basic ${btoa('me:p@ss')}`),
  );
  expect(mirror.requests[0].headers.authorization).toBeUndefined();
});

it.each([
  [
    'a missing file',
    (_, response) => response.writeHead(404).end(),
    'the server answered 404. Check that the URL is right',
  ],
  [
    'a redirect loop',
    (_, response) => response.writeHead(301, { location: '/x' }).end(),
    'redirects more than 10 times',
  ],
  [
    'a redirect to a file',
    (_, response) => response.writeHead(301, { location: 'file:///x' }).end(),
    'other than an http(s) URL',
  ],
])('explains %s', async (_, handler, message) => {
  await expect(download(`${(await serve(handler)).url}/x`)).rejects.toThrow(message);
});

it('continues a broken download with a Range request', async () => {
  const server = await flaky({ etag: '"1"' }, rangeOf(DATA, { etag: '"1"' }));
  expect(await download(server.url)).toBe(digest('md5', DATA));
  expect(server.requests[1].headers).toMatchObject({ range: 'bytes=100000-', 'if-range': '"1"' });
});

it('times out a stalled download and continues it', async () => {
  const server = await flaky({ etag: '"1"' }, rangeOf(DATA, { etag: '"1"' }), () => {});
  const task = testTask({ stallMs: 400 });
  expect(await download(server.url, task)).toBe(digest('md5', DATA));
  expect(task.lines.join()).toContain('stalled');
});

it.each([
  ['ignores ranges', { etag: '"1"' }],
  ['has no validator', {}],
])('starts over where the server %s', async (_, headers) => {
  expect(await download((await flaky(headers, whole(DATA, headers))).url)).toBe(digest('md5', DATA));
});

it.each([
  ['its ETag', { etag: '"1"' }, whole(OTHER, { etag: '"2"' })],
  ['its ETag, though the server ignores If-Range', { etag: '"1"' }, rangeOf(OTHER, { etag: '"2"' })],
  ['its size', { etag: '"1"' }, rangeOf(Buffer.concat([DATA, DATA]), { etag: '"1"' })],
  ['its bytes alone', {}, whole(OTHER)],
])('notices by %s that the source changed', async (_, headers, again) => {
  await expect(download((await flaky(headers, again)).url)).rejects.toThrow('changed during the download');
});

it('waits as long as a busy server asks', async () => {
  const server = await serve((request, response, number) =>
    number === 1 ? response.writeHead(429, { 'retry-after': '9' }).end() : whole(DATA)(request, response),
  );
  const task = testTask();
  await download(server.url, task);
  expect(task.sleeps).toEqual([9000]);
});

it('goes through a proxy when one applies', async () => {
  const origin = await serve(whole(OTHER));
  const proxy = await serve(whole(DATA));
  expect(await download(`${origin.url}/x`, testTask({ proxyFor: () => proxy.url }))).toBe(digest('md5', DATA));
  expect(proxy.requests[0].url).toBe(`${origin.url}/x`);
});

it('shows a URL without the parts that grant access, and knows those as secrets', () => {
  const token = 'T'.repeat(30);
  const signature = 'S'.repeat(30);
  const url = new URL(`https://me:pw@example.com/p/${token}/n/ns/b/x/o/a.qcow2?download=1&sig=${signature}`);
  expect(displayUrl(url)).toBe('https://example.com/…/a.qcow2');
  expect(secretsOf(url)).toEqual([url.search.slice(1), signature, token]);
});
