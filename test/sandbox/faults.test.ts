import { existsSync } from 'node:fs';
import { expect, it, vi } from 'vitest';
import { MIB, open, openOracle, outcome, s3Client } from './clients.ts';

const at = { Bucket: 'images', Key: 'object' };

it('fails only the chosen requests, and logs them all', async () => {
  const sandbox = await open();
  const s3 = s3Client(sandbox);
  sandbox.inject({ match: 'PutObject', skip: 1, times: 2, effect: { status: 503, retryAfter: 7 } });
  const errors = [];
  for (const Key of 'abcd') await s3.putObject({ ...at, Key, Body: 'xy' }).catch((error) => errors.push(error));
  expect(errors.map((error) => `${error.name} ${error.$response.headers['retry-after']}`)).toEqual([
    'SlowDown 7',
    'SlowDown 7',
  ]);
  expect(sandbox.s3.keys()).toEqual(['a', 'd']);
  expect(sandbox.requests.map(({ status }) => status)).toEqual([200, 503, 503, 200]);
  expect(sandbox.requests[0]).toMatchObject({ service: 's3', path: '/images/a', write: true, bytes: 2 });
});

it("words an injected error in Oracle's format until the faults are cleared", async () => {
  const { sandbox, storage } = await openOracle();
  sandbox.inject({ match: ({ service }) => service === 'oracle', times: 9, effect: { status: 429 } });
  expect(await outcome(storage.getNamespace({}))).toMatch('429 TooManyRequests');
  sandbox.clearFaults();
  expect(await outcome(storage.getNamespace({}))).toBe('ok');
});

it.each([
  ['reset', []],
  ['lose-reply', ['object']],
] as const)('drops the connection on %s, leaving %j', async (effect, keys) => {
  const sandbox = await open();
  sandbox.inject({ match: 'PutObject', effect });
  await expect(s3Client(sandbox).putObject({ ...at, Body: 'a' })).rejects.toMatchObject({ code: 'ECONNRESET' });
  expect(sandbox.s3.keys()).toEqual(keys);
});

it('corrupts an upload before the checks, and a download without touching the object', async () => {
  const sandbox = await open();
  const s3 = s3Client(sandbox);
  sandbox.s3.put(at.Key, 'aaa');
  sandbox.inject({ match: () => true, times: 2, effect: 'corrupt' });
  expect(await outcome(s3.putObject({ ...at, Body: 'b' }))).toMatch('400 XAmzContentSHA256Mismatch');
  expect(await (await s3.getObject(at)).Body?.transformToString()).toBe('a`a');
  expect(sandbox.s3.get(at.Key)?.body.toString()).toBe('aaa');
});

it('cuts a download in half', async () => {
  const sandbox = await open();
  sandbox.s3.put(at.Key, 'abcdef');
  sandbox.inject({ match: 'GetObject', effect: 'cut-body' });
  const { Body } = await s3Client(sandbox).getObject(at);
  let received = '';
  const download = async () => {
    for await (const chunk of Body as AsyncIterable<Buffer>) received += chunk;
  };
  await expect(download()).rejects.toMatchObject({ code: 'ECONNRESET' });
  expect(received).toBe('abc');
});

it('hides an error in a 200', async () => {
  const sandbox = await open();
  sandbox.inject({ match: 'CompleteMultipartUpload', effect: 'error-in-200' });
  expect(await outcome(s3Client(sandbox).completeMultipartUpload({ ...at, UploadId: 'a' }))).toMatch('InternalError');
  expect(sandbox.requests[0].status).toBe(200);
});

it('runs hooks on either side of a write', async () => {
  const sandbox = await open();
  const s3 = s3Client(sandbox);
  sandbox.inject({ match: 'PutObject', effect: { before: () => sandbox.s3.put(at.Key, 'theirs') } });
  sandbox.inject({ match: 'PutObject', effect: { after: () => sandbox.s3.delete(at.Key) } });
  expect(await outcome(s3.putObject({ ...at, Body: 'a', IfNoneMatch: '*' }))).toMatch('412');
  expect(await outcome(s3.putObject({ ...at, Body: 'a' }))).toBe('ok');
  expect(sandbox.s3.keys()).toEqual([]);
});

it('closes in spite of a stall, an endless hook and long latency, and removes its files', async () => {
  const sandbox = await open();
  const s3 = s3Client(sandbox);
  await s3.putObject({ ...at, Body: Buffer.alloc(2 * MIB) });
  const { folder = '' } = sandbox.s3.spool;
  expect(existsSync(folder)).toBe(true);
  sandbox.inject({ match: 'HeadObject', effect: 'stall' });
  sandbox.inject({ match: 'HeadObject', effect: { before: () => new Promise(() => {}) } });
  const calls = [s3.headObject(at), s3.headObject(at)].map(outcome);
  await vi.waitFor(() => expect(sandbox.requests).toHaveLength(3));
  sandbox.latencyMs = 3_600_000;
  calls.push(outcome(s3.headObject(at)));
  await vi.waitFor(() => expect(sandbox.requests).toHaveLength(4));
  await sandbox.close();
  expect(await Promise.all(calls)).not.toContain('ok');
  expect(existsSync(folder)).toBe(false);
});
