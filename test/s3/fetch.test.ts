import { existsSync, readdirSync, readFileSync, statSync, symlinkSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import {
  BASE,
  build,
  DOCUMENT,
  digest,
  keyOf,
  MIB,
  noise,
  sandboxForTest,
  scratchFolder,
  writeFile,
} from '../support/fixtures.ts';
import { perform } from '../support/in-process.ts';

const RAW = noise(9 * MIB, 'raw');

async function published(files = { '.log': 'log', '.tar.log': '' }) {
  const sandbox = await sandboxForTest();
  const source = build(files);
  await perform('s3-publish', { directory: source, bucket: 'images' }, sandbox.env);
  sandbox.takeWrites();
  return {
    sandbox,
    source,
    directory: join(scratchFolder(), 'new', 'folder'),
    fetch: (inputs = {}) => perform('s3-fetch', { bucket: 'images', 'base-name': BASE, ...inputs }, sandbox.env),
    edit: (change) => sandbox.s3.put(DOCUMENT, change(sandbox.s3.get(DOCUMENT).body.toString())),
  };
}

it('downloads a build byte for byte with its timestamp, and the second time only checks it', async () => {
  const { sandbox, source, directory, fetch } = await published({ '.raw': RAW, '.empty': '' });
  const { outputs } = await fetch({ directory });
  expect(outputs.files).toEqual(readdirSync(source).map((name) => join(directory, name)));
  for (const name of readdirSync(directory))
    expect(readFileSync(join(directory, name)).equals(readFileSync(join(source, name)))).toBe(true);
  expect(statSync(join(directory, `${BASE}.release`)).mtime).toEqual(new Date(sandbox.document().build_timestamp));
  expect(sandbox.takeWrites()).toEqual([]);

  writeFile(`${BASE}.empty`, 'stale', directory);
  expect((await fetch({ directory })).summary).toContain('.empty` | replaced');
  expect(sandbox.requests.map(({ path }) => path)).toEqual([`/images/${DOCUMENT}`, `/images/${keyOf('.empty')}`]);
});

it('only verifies without a directory, and selects by whole suffix', async () => {
  const { fetch } = await published();
  expect((await fetch({ suffixes: 'log, .release' })).outputs.files).toEqual([`${BASE}.log`, `${BASE}.release`]);
  expect((await fetch({ suffixes: '.iso' })).error).toContain('no file with the suffix `.iso`. Choose from `.log`');
});

it('names every damaged and missing object, keeps none of them, and still fetches the rest', async () => {
  const { sandbox, directory, fetch } = await published();
  sandbox.s3.put(keyOf('.log'), 'LOG');
  sandbox.s3.delete(keyOf('.tar.log'));
  const { problems, outputs } = await fetch({ directory });
  expect(problems).toEqual([
    expect.stringContaining(`has the MD5 \`${digest('md5', 'LOG')}\``),
    expect.stringContaining('.tar.log`, but it is missing'),
  ]);
  expect(outputs.files).toBeUndefined();
  expect(readdirSync(directory)).toEqual([`${BASE}.release`, `${BASE}.requirements`]);
});

it('rejects a wrong SHA-256, but takes that of nothing as unknown and goes by MD5', async () => {
  const { fetch, edit } = await published();
  edit((text) => text.replace(digest('sha256', 'log'), 'f'.repeat(64)));
  expect((await fetch()).error).toContain('has the SHA-256');
  edit((text) => text.replace(/sha256sum: .*/g, `sha256sum: ${digest('sha256', '')}`));
  expect(await fetch()).toMatchObject({ error: '', warnings: expect.stringContaining('no real SHA-256 for 3 files') });
});

it.each(['corrupt', 'cut-body', 'reset'])('gets the right bytes after a %s on the way', async (effect) => {
  const { sandbox, directory, fetch } = await published({ '.raw': RAW });
  sandbox.inject({ match: ({ path }) => path.endsWith('.raw'), effect });
  expect((await fetch({ directory })).error).toBe('');
  expect(readFileSync(join(directory, `${BASE}.raw`)).equals(RAW)).toBe(true);
  expect(sandbox.requests.filter(({ headers }) => headers.range)).toHaveLength(effect === 'cut-body' ? 1 : 0);
});

it.each(['../escaped', '..', 'sub/file', '..\\\\escaped', 'ABSOLUTE'])(
  'writes nothing for a document that names %s',
  async (name) => {
    const { directory, fetch, edit } = await published();
    edit((text) =>
      text.replace(`name: "${BASE}.log"`, `name: "${name.replace('ABSOLUTE', join(directory, '..', 'escaped'))}"`),
    );
    expect((await fetch({ directory })).error).toContain('which is not a plain file name');
    expect(existsSync(join(directory, '..'))).toBe(false);
  },
);

it('replaces a link in the folder and does not write through it, and clears away an abandoned partial file', async () => {
  const { fetch } = await published();
  const directory = scratchFolder();
  const outside = writeFile('outside', 'mine');
  symlinkSync(outside, join(directory, `${BASE}.log`));
  utimesSync(writeFile(`.image-actions-${crypto.randomUUID()}.partial`, '', directory), 0, 0);
  await fetch({ directory, suffixes: '.log' });
  expect([readFileSync(outside, 'utf8'), readFileSync(join(directory, `${BASE}.log`), 'utf8')]).toEqual([
    'mine',
    'log',
  ]);
  expect(readdirSync(directory)).toHaveLength(1);
});

it('explains a build that is not there', async () => {
  expect((await (await published()).fetch({ 'base-name': 'other' })).error).toContain(
    'There is no `s3://images/meta/singles/other`',
  );
});
