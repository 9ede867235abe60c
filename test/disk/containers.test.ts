import { appendFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { inspectImage } from '../../src/disk/inspect.ts';
import { cached } from '../../src/io/bytes.ts';
import { bootDisk, compressedQcow2, DEFAULT, fixedVhd, grub, inspect, L1, L2, patched } from '../support/disks.ts';
import { digest, MIB, noise, qcow2, serve, serveFile, writeFile } from '../support/fixtures.ts';
import { testTask } from '../support/task.ts';

const padded = (disk) => Buffer.concat([disk], Math.ceil(disk.length / 65_536) * 65_536);
const raw = padded(bootDisk({ [DEFAULT]: grub() }, { alignment: 65_536 }));

describe('a container', () => {
  it.each([
    ['QCOW2 of version 3', qcow2(raw), { type: 'qcow2', version: 3 }],
    ['QCOW2 of version 2', patched(qcow2(raw), 7, 2), { type: 'qcow2', version: 2 }],
    ['QCOW2 with zlib', compressedQcow2(raw), { compression: 'zlib' }],
    ['QCOW2 with zstd', compressedQcow2(raw, 'zstd'), { compression: 'zstd' }],
    ['a fixed VHD', fixedVhd(raw), { type: 'vhd', fileSizeBytes: raw.length + 512 }],
  ])('makes no difference to the disk: %s', async (_, image, container) => {
    const report = await inspect(image, { hash: true });
    expect(report).toMatchObject({ container, sizeBytes: raw.length, sha256: digest('sha256', raw) });
    expect(report.partitionTable).toEqual((await inspect(raw)).partitionTable);
  });

  it('reads a cluster that is marked as zeros as zeros, whatever it points to', async () => {
    const report = await inspect(patched(qcow2(raw), L2 + 8 + 7, 1));
    expect(report.partitionTable.Partitions[0].filesystem).toEqual({ type: 'unknown' });
  });

  const starting = (text, at = 0) => patched(Buffer.alloc(2048), at, ...Buffer.from(text, 'latin1'));
  it.each([
    [starting('KDMV'), 'it is a VMDK image. Convert it'],
    [starting('vhdxfile'), 'it is a VHDX image'],
    [starting('conectix'), 'it is a dynamic VHD image'],
    [starting('\x7f\x10\xda\xbe', 64), 'it is a VDI image'],
    [starting('koly', 1536), 'it is an Apple DMG image'],
    [starting('\x1f\x8b\x08'), 'compressed with gzip. Unpack it first'],
    [starting('<!DOCTYPE html>'), 'an HTML page'],
    [Buffer.alloc(0), 'it is empty'],
    [noise(9000, 'junk'), 'no partition table and no known file system'],
    [patched(qcow2(raw), 7, 1), 'QCOW version 1'],
    [patched(qcow2(raw), 35, 2), 'is encrypted'],
    [patched(qcow2(raw), 79, 4), 'external data file'],
    [patched(qcow2(raw), 79, 64), 'unknown feature'],
    [patched(qcow2(raw), 23, 40), 'cluster size is impossible'],
    [patched(qcow2(raw), 25, 1), 'tables are too small'],
    [patched(qcow2(raw), L1 + 6, 2), 'not at the start of a cluster'],
    [qcow2(raw).subarray(0, 400_000), 'is truncated: a cluster lies beyond the end'],
    [patched(compressedQcow2(raw), 5 * 65_536, 0xff), 'cannot be unpacked with zlib'],
    [fixedVhd(raw).subarray(512), 'claims more data'],
    [patched(fixedVhd(raw), -400, 1), 'checksum of its footer'],
  ])('is refused by name: %#', async (image, message) => {
    await expect(inspect(image)).rejects.toThrow(message);
  });

  it('is refused when its end is missing, though nothing that is read lies there', async () => {
    const image = qcow2(Buffer.concat([raw, noise(MIB, 'later')]));
    await expect(inspect(image.subarray(0, -MIB / 2))).rejects.toThrow('is truncated');
    // A count for a cluster that nothing points to is a leak.
    expect((await inspect(patched(image, 2 * 65_536 + 1001, 1))).damage).toBeUndefined();
  });

  it('reads only the subclusters that are there', async () => {
    const image = patched(qcow2(raw), 79, 16).fill(0, L2, L2 + 65_536);
    for (let index = 0; index < raw.length / 65_536; index++) {
      image.writeUInt32BE((5 + index) * 65_536, L2 + index * 16 + 4);
      image.writeInt32BE(index === 1 ? -2 : -1, L2 + index * 16 + 12);
    }
    expect((await inspect(image, { hash: true })).sha256).toBe(
      digest('sha256', Buffer.from(raw).fill(0, 65_536, 65_536 + 2048)),
    );
  });

  it('never asks for a backing file', async () => {
    const server = await serveFile(Buffer.alloc(0));
    const name = `${server.url}/base.raw`;
    server.content = qcow2(raw);
    server.content.writeBigUInt64BE(200n, 8);
    server.content.writeUInt32BE(name.length, 16);
    server.content.write(name, 200);
    await expect(inspectImage(testTask(), `${server.url}/top.qcow2`)).rejects.toThrow('has a backing file');
    expect(server.requests.map(({ url }) => url)).toEqual(['/top.qcow2']);
  });

  it('is an error when its file changes meanwhile', async () => {
    const path = writeFile('disk.raw', raw);
    const task = testTask();
    task.log.progress = () => ({ advance: () => appendFileSync(path, 'more'), end() {} });
    await expect(inspectImage(task, path, { hash: true })).rejects.toThrow('changed while it was being read');
  });

  it('stops hashing an empty terabyte when it is cancelled', async () => {
    const image = qcow2(raw);
    image.writeBigUInt64BE(1n << 40n, 24);
    image.writeUInt32BE(2048, 36);
    const task = testTask();
    task.log.progress = () => ({ advance: () => setTimeout(task.cancel, 20), end() {} });
    await expect(inspectImage(task, writeFile('huge.qcow2', image), { hash: true })).rejects.toThrow('cancelled');
  });
});

describe('a URL', () => {
  const large = qcow2(
    bootDisk({ [DEFAULT]: grub() }, { edit: ([esp, root]) => [esp, { ...root, content: noise(12 * MIB, 'root') }] }),
  );
  const read = (url, options?) => inspectImage(testTask(), url, options);

  /** Serves ranges of `large`. `tamper` may change the reply, or return true once it has sent another. */
  const serveRanges = (tamper) =>
    serve((request, response, number) => {
      const [from, last] = request.headers.range.match(/\d+/g).map(Number);
      const reply = { from, end: Math.min(last + 1, large.length), etag: '"1"' };
      if (tamper(reply, number, response, request) === true) return;
      const range = `bytes ${reply.from}-${reply.end - 1}/${large.length}`;
      response
        .writeHead(206, { etag: reply.etag, 'content-range': range })
        .end(large.subarray(reply.from, reply.end - (reply.lost ?? 0)));
    });

  it('is read in a few small ranges, and named without its signature', async () => {
    const server = await serveFile(large);
    const task = testTask();
    const report = await inspectImage(task, `${server.url}/a/disk.qcow2?signature=${'s'.repeat(30)}`);
    expect(report.partitionTable).toEqual((await inspect(large)).partitionTable);
    expect(report.file).toBe(`${server.url}/…/disk.qcow2`);
    expect(task.masks).toContain('s'.repeat(30));
    expect(server.sent).toBeLessThan(1.5 * MIB);
    expect(server.requests.length).toBeLessThan(10);
  });

  it('is hashed with each byte fetched once, in growing ranges', async () => {
    const server = await serveFile(large);
    expect((await read(server.url, { hash: true })).sha256).toBe((await inspect(large, { hash: true })).sha256);
    expect(server.sent).toBe(large.length);
    expect(server.requests.length).toBeLessThan(30);
  });

  it.each([
    ['a 503', (_, number, response) => number === 2 && Boolean(response.writeHead(503).end())],
    ['a reply that ends early', (reply, number) => Object.assign(reply, { lost: number === 2 ? 100 : 0 })],
    [
      'a server that caps its ranges',
      (reply) => Object.assign(reply, { end: Math.min(reply.end, reply.from + 50_000) }),
    ],
  ])('survives %s', async (_, tamper) => {
    expect((await read((await serveRanges(tamper)).url)).partitionTable).toEqual((await inspect(large)).partitionTable);
  });

  it('follows a redirect once, and stays with that mirror', async () => {
    const mirror = await serveFile(large);
    const front = await serve((_, response) => response.writeHead(302, { location: mirror.url }).end());
    await read(front.url);
    expect([front.requests.length, mirror.requests.length > 1]).toEqual([1, true]);
  });

  it.each([
    [
      'no ranges',
      (_, __, response) => Boolean(response.writeHead(200, { 'content-length': large.length }).end(large)),
      'does not support Range requests',
    ],
    ['a new file', (reply, number) => Object.assign(reply, { etag: `"${number}"` }), 'changed while it was being read'],
    [
      'another range',
      (reply) => Object.assign(reply, { from: reply.from + 1, end: Math.min(reply.end, reply.from + 100) }),
      'another range',
    ],
    ['no file', (_, __, response) => Boolean(response.writeHead(404).end()), 'the server answered 404'],
  ])('is an error with %s', async (_, tamper, message) => {
    await expect(read((await serveRanges(tamper)).url)).rejects.toThrow(message);
  });

  it('must be http or https', async () => {
    await expect(read('s3://bucket/disk.raw')).rejects.toThrow('Give a path or an http(s) URL');
  });
});

it('keeps no more blocks than the cache has room for', async () => {
  const reads = [];
  const bytes = cached(
    { size: 100, read: async (offset, length) => Buffer.alloc(length, reads.push(offset)) },
    { block: 10, capacity: 20 },
  );
  for (const offset of [0, 30, 0, 60, 0, 30]) await bytes.read(offset, 1);
  expect(reads).toEqual([0, 30, 60, 30]);
});
