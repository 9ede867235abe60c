import { readdirSync, readFileSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { setTimeout } from 'node:timers/promises';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { decompress } from '../../src/io/decompress.ts';
import { UserError } from '../../src/io/errors.ts';
import { MetadataStore } from '../../src/rpm/metadata.ts';
import { nevraOf, urlOf } from '../../src/rpm/package.ts';
import { parsePrimary } from '../../src/rpm/primary.ts';
import { TableCache } from '../../src/rpm/table-cache.ts';
import { Web } from '../../src/rpm/web.ts';
import { MIB, scratchFolder, serve } from '../support/fixtures.ts';
import { rpm } from '../support/rpm-release/packages.ts';
import { primaryXml, repodata } from '../support/rpm-release/simulated-tools.ts';
import { testTask } from '../support/task.ts';

const XML = primaryXml(
  [rpm('a', '1.0', 'noarch', { epoch: 2 }), rpm('bé', '2~b', 's390x')].map((spec) => ({ spec, bytes: spec.name })),
);
const NAMES = ['a-2:1.0-1.noarch', 'bé-2~b-1.s390x'];

async function repository(primary, editRepomd = (text) => text) {
  const files = repodata({ primary: ['primary.xml.gz', Buffer.from(primary)] });
  files['repomd.xml'] = editRepomd(files['repomd.xml'].toString());
  const server = await serve(({ url }, response) => response.end(files[url.split('/').at(-1)]));
  const read = (cache, task = testTask()) =>
    new MetadataStore(task, new Web(task), cache).packages({ name: 'r', arch: 's390x', url: server.url });
  return { files, read, ...server };
}

describe('primary files', () => {
  it.each([
    ['plain', XML],
    ['gzip', gzipSync(XML)],
  ])('reads %s, whatever the name says', async (_, bytes) => {
    expect((await (await repository(bytes)).read()).map(nevraOf)).toEqual(NAMES);
  });

  it('gives the same table wherever the stream is cut', async () => {
    const bytes = Buffer.from(XML);
    const whole = await parsePrimary(Readable.from([bytes]), 'p');
    expect(await parsePrimary(Readable.from([...bytes].map((byte) => Buffer.of(byte))), 'p')).toEqual(whole);
  });

  it('follows xml:base, and escapes what a URL cannot hold', async () => {
    const xml = XML.replace('href="Packages/a-', 'xml:base="https://example.invalid/x/" href="Packages/a-').replace(
      'Packages/bé',
      'Packages/#b',
    );
    const { read, url } = await repository(xml);
    expect((await read()).map(urlOf)).toEqual([
      'https://example.invalid/x/Packages/a-1.0-1.noarch.rpm',
      `${url}/Packages/%23b-2~b-1.s390x.rpm`,
    ]);
  });

  it.each([
    ['truncated XML', XML.slice(0, -30), /truncated or is not well-formed/],
    ['truncated gzip', gzipSync(XML).subarray(0, -20), /truncated or damaged: gzip/],
    ['an empty file', '', /truncated or is not well-formed/],
    ['a web page', '<html></html>', /not repository metadata: it begins with `<html>`/],
    ['bzip2', 'BZh91AY&SY', /bzip2, which is not supported/],
    ['a wrong count', XML.replace('packages="2"', 'packages="3"'), /announces 3 packages and lists 2/],
    [
      'a package without a digest',
      XML.replace(/<checksum.*?<\/checksum>/, ''),
      /no usable digest for package 1 \(`a`\)/,
    ],
    ['a line break in a name', XML.replace('<name>a', '<name>a&#10;b'), /no usable name/],
    [
      'an entity of its own',
      XML.replace('<metadata', '<!DOCTYPE m [<!ENTITY x "y">]><metadata').replace('<name>a', '<name>&x;'),
      /undefined entity/,
    ],
    ['deep nesting', `<metadata>${'<a>'.repeat(50)}`, /nested more than 32/],
    [
      'an endless entry',
      gzipSync(`<metadata><package><name>${'a'.repeat(34 * MIB)}`),
      /an entry of more than 32.0 MiB/,
    ],
  ])('refuses %s', async (_, bytes, message) => {
    await expect((await repository(bytes)).read()).rejects.toThrow(message);
  });

  it.each([
    [
      'an oversized file, before it is fetched',
      (text) => text.replace('</data>', '<open-size>9000000000</open-size></data>'),
      /8.38 GiB, and the limit is 4.00 GiB/,
    ],
    [
      'a file that is longer than listed',
      (text) => text.replace(/<size>\d+/, '<size>10'),
      /expected `10 bytes`, found `more`/,
    ],
    [
      'a file that is shorter than listed',
      (text) => text.replace(/<size>\d+/, '<size>99999'),
      /truncated.*99999 bytes/,
    ],
    ['an unknown digest', (text) => text.replace('sha256', 'crc'), /unknown type `crc`/],
    ['a digest that is a path', (text) => text.replace('sha256">', 'sha256">../'), /no checksum for `primary`/],
    ['a repomd.xml without primary', (text) => text.replace('"primary"', '"other"'), /lists no primary/],
    ['a truncated repomd.xml', (text) => text.slice(0, -5), /repomd.xml` is truncated/],
  ])('refuses %s', async (_, edit, message) => {
    await expect((await repository(XML, edit)).read()).rejects.toThrow(message);
  });

  it('stops unpacking at the limit', async () => {
    const chunks = decompress(Readable.from([gzipSync(Buffer.alloc(8 * MIB))]), 'bomb', MIB);
    await expect(Readable.from(chunks).toArray()).rejects.toThrow('`bomb` unpacks to more than the limit of 1.0 MiB');
  });

  it('ends with a table or a clear error, however a file is damaged', async () => {
    const damage = fc.tuple(
      fc.constantFrom(Buffer.from(XML), gzipSync(XML)),
      fc.nat(),
      fc.uint8Array({ maxLength: 3 }),
      fc.nat(40),
    );
    const property = fc.asyncProperty(damage, async ([bytes, place, inserted, removed]) => {
      const at = place % bytes.length;
      const damaged = Buffer.concat([bytes.subarray(0, at), inserted, bytes.subarray(at + removed)]);
      const outcome = await parsePrimary(Readable.from([damaged]), 'p').catch((error) => error);
      if (!(outcome instanceof UserError)) expect(outcome.toString()).toMatch(/^(([^\t\n]*\t){7}[^\t\n]*\n)*$/);
    });
    await fc.assert(property, { seed: 4, numRuns: 400 });
  });
});

describe('the cache', () => {
  async function warmed() {
    const repo = await repository(gzipSync(XML));
    const folder = scratchFolder();
    const cache = () => new TableCache(folder, testTask().log);
    await repo.read(cache());
    return { ...repo, folder, cache, entry: join(folder, readdirSync(folder)[0]) };
  }

  it('saves the parsing, but not the download or its check', async () => {
    const { read, cache, files } = await warmed();
    const second = cache();
    expect((await read(second)).map(nevraOf)).toEqual(NAMES);
    expect(second.added).toBe(0);
    files['primary.xml.gz'][20] ^= 1;
    await expect(read(cache())).rejects.toThrow(/is not the file that was described/);
  });

  it('does not believe a damaged entry', async () => {
    const { read, cache, entry } = await warmed();
    writeFileSync(entry, readFileSync(entry).subarray(0, -60));
    expect((await read(cache())).map(nevraOf)).toEqual(NAMES);
  });

  it('keeps nothing of a file with the wrong digest', async () => {
    const { read, files } = await repository(XML);
    files['primary.xml.gz'] = XML.replace('noarch', 'x86_64');
    const folder = scratchFolder();
    await expect(read(new TableCache(folder, testTask().log))).rejects.toThrow(/expected `sha256:/);
    expect(readdirSync(folder)).toEqual([]);
  });

  it('warns when it cannot be written', async () => {
    const task = testTask();
    const cache = new TableCache(join(scratchFolder({ file: '' }), 'file/cache'), task.log);
    expect(await (await repository(XML)).read(cache)).toHaveLength(2);
    expect(task.warnings.join()).toContain('Set `cache-directory`');
  });

  it('prunes its own old entries and no other file', async () => {
    const { cache, folder, entry } = await warmed();
    await cache().put('sha256:ab', Buffer.from('fresh'));
    writeFileSync(join(folder, 'notes.txt'), '');
    for (const path of [entry, join(folder, 'notes.txt')]) utimesSync(path, 1, 1);
    await cache().prune(Date.now() - 60_000);
    expect(readdirSync(folder)).toEqual(['notes.txt', 'sha256-ab.table1']);
  });
});

describe('requests', () => {
  it('are at most eight at a time to a host, also after a redirect from another', async () => {
    const load = { now: 0, most: 0 };
    const target = await serve(async (_, response) => {
      load.most = Math.max(load.most, ++load.now);
      response.write('slow');
      await setTimeout(40);
      load.now--;
      response.end();
    });
    const front = await serve(({ url }, response) => response.writeHead(302, { location: target.url + url }).end());
    const web = new Web(testTask());
    const urls = Array.from({ length: 16 }, (_, index) => `/${index}`);
    await Promise.all(
      urls.flatMap((url) => [
        web.bytes(front.url.replace('127.0.0.1', 'localhost') + url),
        web.stream(target.url + url, (chunks) => Readable.from(chunks).toArray()),
      ]),
    );
    expect(load.most).toBe(8);
  });

  it('are tried four times, and failures give their slots back', async () => {
    const { url, requests } = await serve((request, response) =>
      response.writeHead(request.url === '/good' ? 200 : 503).end(),
    );
    const web = new Web(testTask({ attempts: 8 }));
    for (let index = 0; index < 3; index++) await expect(web.bytes(`${url}/${index}`)).rejects.toThrow('Tried 4 times');
    expect([(await web.bytes(`${url}/good`)).length, requests.length]).toEqual([0, 13]);
  });

  it('carry the login to its own server only', async () => {
    const other = await serve((_, response) => response.end());
    const own = await serve((_, response) => response.writeHead(302, { location: other.url }).end());
    const web = new Web(testTask(), new URL(own.url.replace('//', '//user:p%40ss@')));
    await Promise.all([web.bytes(own.url), web.sizeOf(other.url)]);
    expect([...own.requests, ...other.requests].map(({ headers }) => headers.authorization)).toEqual([
      `Basic ${btoa('user:p@ss')}`,
      undefined,
      undefined,
    ]);
  });
});
