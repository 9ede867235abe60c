import { readdirSync, readFileSync, rmSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import {
  BASE,
  build,
  DOCUMENT,
  digest,
  keyOf,
  MIB,
  noise,
  RELEASE,
  sandboxForTest,
  writeBuild,
  writeFile,
} from '../support/fixtures.ts';
import { perform } from '../support/in-process.ts';

const LARGE = noise(9 * MIB, 'large');
const FILES = { '.raw': LARGE, '.empty': '', ".a b+c'é.log": 'log' };
const EMPTY_SHA256 = digest('sha256', '');

const publish = (sandbox, directory, inputs = {}) =>
  perform('s3-publish', { directory, bucket: 'images', ...inputs }, sandbox.env);
const editDocument = (sandbox, edit) => sandbox.s3.put(DOCUMENT, edit(sandbox.s3.get(DOCUMENT).body.toString()));
const addCloudIds = (sandbox) =>
  editDocument(sandbox, (text) => `${text}published_image_metadata:\n  ami_id: ami-123\n`);

async function published(options = {}, files = FILES) {
  const sandbox = await sandboxForTest(options);
  const directory = build(files);
  const first = await publish(sandbox, directory);
  expect(first.error).toBe('');
  return { sandbox, directory, first, writes: sandbox.takeWrites() };
}

describe.each(['aws', 'ceph'])('against %s', (s3Dialect) => {
  it('stores every file with its real digests and tags, and the document last', async () => {
    const { sandbox, directory, first, writes } = await published({ s3Dialect });
    const names = readdirSync(directory).sort();
    const { paths } = sandbox.document();
    expect(paths.map(({ name }) => name)).toEqual(names);
    for (const entry of paths) {
      const content = readFileSync(join(directory, entry.name));
      const sums = { md5sum: digest('md5', content), sha256sum: digest('sha256', content) };
      expect(entry).toMatchObject({ ...sums, s3_key: `objects/${BASE}/${entry.name}` });
      const object = sandbox.s3.get(entry.s3_key);
      expect(object.body.equals(content)).toBe(true);
      expect(object.tags).toEqual({
        ...sums,
        architecture: 'amd64',
        platform: 'kvm',
        version: '2150.10',
        committish: expect.stringMatching(/^1234e5670+$/),
      });
    }
    expect(sandbox.s3.get(DOCUMENT).contentType).toBe('text/yaml');
    expect(writes.filter((operation) => operation === 'UploadPart')).toHaveLength(2);
    expect(writes.slice(-2)).toEqual(['PutObjectTagging', 'PutObject']);
    expect(first.outputs).toMatchObject({
      key: DOCUMENT,
      changed: true,
      'uploaded-bytes': LARGE.length + RELEASE.length + 24,
    });
    expect(readFileSync(first.outputs['checksums-file'], 'utf8')).toBe(
      paths.map(({ name, sha256sum }) => `${sha256sum}  ${name}\n`).join(''),
    );
  });

  it('writes nothing the second time, even with new mtimes and keys from the consumer', async () => {
    const { sandbox, directory } = await published({ s3Dialect });
    addCloudIds(sandbox);
    for (const name of readdirSync(directory)) utimesSync(join(directory, name), 1e9, 1e9);
    const { outputs, summary } = await publish(sandbox, directory);
    expect(outputs).toMatchObject({ key: DOCUMENT, changed: false, 'uploaded-bytes': 0 });
    expect(summary).toContain('Already published');
    expect(sandbox.requests.filter(({ operation }) => operation === 'GetObject')).toHaveLength(1);
    expect(sandbox.takeWrites()).toEqual([]);
  });

  it('keeps the cloud image ids when a build is replaced, and sends only what differs', async () => {
    const { sandbox } = await published({ s3Dialect });
    addCloudIds(sandbox);
    const other = noise(LARGE.length, 'other');
    const { outputs, warnings } = await publish(sandbox, build({ ...FILES, '.raw': other }), { overwrite: true });
    expect(outputs['uploaded-bytes']).toBe(other.length);
    expect(sandbox.document().published_image_metadata).toEqual({ ami_id: 'ami-123' });
    expect(sandbox.document().paths.find(({ suffix }) => suffix === '.raw').sha256sum).toBe(digest('sha256', other));
    expect(sandbox.s3.get(keyOf('.raw')).body.equals(other)).toBe(true);
    expect(warnings).toContain('keeps `published_image_metadata`');
  });

  it('takes in what the consumer writes while the files go up', async () => {
    const { sandbox } = await published({ s3Dialect }, { '.log': 'old' });
    sandbox.inject({
      match: ({ write, path }) => write && path.endsWith(DOCUMENT),
      effect: { before: () => void addCloudIds(sandbox) },
    });
    expect((await publish(sandbox, build({ '.log': 'new' }), { overwrite: true })).error).toBe('');
    expect(sandbox.document()).toMatchObject({ published_image_metadata: { ami_id: 'ami-123' } });
    expect(sandbox.document().paths[0].md5sum).toBe(digest('md5', 'new'));
  });
});

it("uses the release file's mtime in UTC", async () => {
  const sandbox = await sandboxForTest();
  const directory = build();
  utimesSync(join(directory, `${BASE}.release`), 0, new Date('2026-02-05T23:30:00-05:00'));
  await publish(sandbox, directory);
  expect(sandbox.document().build_timestamp).toBe('2026-02-06T04:30:00Z');
});

it.each([
  [
    'other bytes of the same size',
    { '.log': 'LOG', '.new': 'x' },
    `Other bytes are already published as \`${BASE}.log\``,
  ],
  ['an added file', { '.log': 'log', '.new': 'x' }, `The published build does not have \`${BASE}.new\``],
  ['a missing file', {}, `The folder lacks the published \`${BASE}.log\``],
  ['other values', { '.log': 'log', '.requirements': 'arch=arm64' }, 'other values for `architecture`, `require_uefi`'],
])('refuses %s before any write', async (_, files, message) => {
  const { sandbox } = await published({}, { '.log': 'log' });
  const { error, outputs } = await publish(sandbox, build(files));
  expect(error).toContain(message);
  expect(error).toContain('set `overwrite`');
  expect(outputs.key).toBeUndefined();
  expect(sandbox.takeWrites()).toEqual([]);
});

it('refuses other bytes under an object that has no document yet', async () => {
  const sandbox = await sandboxForTest();
  sandbox.s3.put(keyOf('.raw'), noise(LARGE.length, 'other'));
  expect((await publish(sandbox, build(FILES))).error).toContain('A run that has not finished has stored other bytes');
  expect(sandbox.takeWrites()).toEqual([]);
});

it('notices an object that no longer matches its document, and restores one that is gone', async () => {
  const { sandbox, directory } = await published({}, { '.log': 'log' });
  sandbox.s3.put(keyOf('.log'), 'LOG', sandbox.s3.get(keyOf('.log')).tags);
  expect((await publish(sandbox, directory)).error).toContain('Other bytes are already published');
  sandbox.s3.delete(keyOf('.log'));
  expect((await publish(sandbox, directory)).outputs).toMatchObject({ changed: true, 'uploaded-bytes': 3 });
  expect(sandbox.takeWrites()).toEqual(['PutObject']);
});

it('drops a file from the document on overwrite, and says that its object stays', async () => {
  const { sandbox, directory } = await published({}, { '.log': 'log' });
  rmSync(join(directory, `${BASE}.log`));
  expect((await publish(sandbox, directory, { overwrite: true })).warnings).toContain(
    `no longer lists \`${BASE}.log\``,
  );
  expect(sandbox.document().paths).toHaveLength(2);
  expect(sandbox.s3.get(keyOf('.log'))).toBeDefined();
});

it('falls back to MD5 for a document with the SHA-256 of nothing, and corrects it only on request', async () => {
  const { sandbox, directory } = await published({}, { '.log': 'log' });
  editDocument(sandbox, (text) =>
    text
      .replace(/sha256sum: .*/g, `sha256sum: ${EMPTY_SHA256}`)
      .replace('tpm2: false\n', '')
      .replace(/build_timestamp: .*/, "build_timestamp: '2025-09-08T11:13:11'"),
  );
  const again = await publish(sandbox, directory);
  expect(again.warnings).toContain('no real SHA-256 for 3 files');
  expect(sandbox.takeWrites()).toEqual([]);
  expect((await publish(sandbox, build({ '.log': 'LOG' }))).error).toContain('Other bytes');

  expect((await publish(sandbox, directory, { overwrite: true })).outputs['uploaded-bytes']).toBe(0);
  expect(sandbox.document()).toMatchObject({ tpm2: false, build_timestamp: '2025-09-08T11:13:11Z' });
  expect(sandbox.document().paths[0].sha256sum).toBe(digest('sha256', 'log'));
});

it('recognises its objects when KMS makes the ETags opaque', async () => {
  const sandbox = await sandboxForTest();
  sandbox.s3.kms = true;
  const directory = build(FILES);
  await publish(sandbox, directory);
  sandbox.takeWrites();
  expect((await publish(sandbox, directory)).outputs.changed).toBe(false);
  sandbox.deny('GetObjectTagging');
  expect((await publish(sandbox, directory)).outputs.changed).toBe(false);
  expect(sandbox.takeWrites()).toEqual([]);
});

it('writes no document when a file fails, and says how far it came', async () => {
  const sandbox = await sandboxForTest();
  sandbox.inject({ match: 'UploadPart', times: 99, effect: { status: 500 } });
  const { error, summary } = await publish(sandbox, build(FILES));
  expect(error).toMatch(/could not write part \d of .* 500 .* Tried 4 times/);
  expect(summary).toContain('| Document | not written |');
  expect(sandbox.s3.keys()).not.toContain(DOCUMENT);
  expect(sandbox.s3.uploads).toEqual([]);
});

it('shows the plan of a dry run and writes nothing', async () => {
  const sandbox = await sandboxForTest();
  const { outputs, summary } = await publish(sandbox, build(FILES), { 'dry-run': true });
  expect(outputs).toMatchObject({ changed: true, 'uploaded-bytes': 0, 'checksums-file': undefined });
  expect(summary).toContain('| Files | to upload | 5 files, 9.0 MiB |');
  expect(sandbox.takeWrites()).toEqual([]);
});

it('asks for base-name with several builds, publishes only that one, and names stray files', async () => {
  const sandbox = await sandboxForTest();
  const directory = writeBuild(build(), {}, 'other');
  writeFile('stray.txt', '', directory);
  expect((await publish(sandbox, directory)).error).toContain('holds 2 builds. Set `base-name`');
  expect((await publish(sandbox, directory, { 'base-name': 'other' })).summary).toContain('`stray.txt`');
  expect(sandbox.s3.keys().sort()).toEqual([
    'meta/singles/other',
    keyOf('.release', 'other'),
    keyOf('.requirements', 'other'),
  ]);
});

it('reports a faulty build and a missing bucket together', async () => {
  const { problems } = await publish(await sandboxForTest(), build({ '.requirements': '' }), { bucket: 'absent' });
  expect(problems).toEqual([
    expect.stringContaining('no `arch` line'),
    expect.stringMatching(/NoSuchBucket.*create the bucket/),
  ]);
});

it('explains wrong credentials, a bucket given as a URL, and a damaged document', async () => {
  const sandbox = await sandboxForTest();
  expect((await publish({ env: { ...sandbox.env, AWS_SECRET_ACCESS_KEY: 'wrong' } }, build())).error).toMatch(
    /SignatureDoesNotMatch.*Check `AWS_ACCESS_KEY_ID`/,
  );
  expect((await publish(sandbox, build(), { bucket: 's3://images' })).error).toContain('without `s3://`');
  sandbox.s3.put(DOCUMENT, 'a: [');
  expect((await publish(sandbox, build(), { overwrite: true })).error).toContain('it was left as it is');
  expect(sandbox.takeWrites()).toEqual([]);
});
