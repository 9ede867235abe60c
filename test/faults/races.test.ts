import { describe, expect, it } from 'vitest';
import {
  build,
  DOCUMENT,
  digest,
  disk,
  IMAGE,
  keyOf,
  MIB,
  noise,
  sandboxForTest,
  writeFile,
} from '../support/fixtures.ts';
import { perform } from '../support/in-process.ts';
import { idsOf, LOCAL_OBJECT, release } from '../support/oracle.ts';

const sized = (seed) => ({ '.raw': noise(8 * MIB + 1, seed) });
const publish = (sandbox, directory, inputs = {}) =>
  perform('s3-publish', { directory, bucket: 'images', ...inputs }, sandbox.env);

function documentAgrees(sandbox) {
  return (
    !sandbox.s3.get(DOCUMENT) ||
    sandbox.document().paths.every(({ s3_key, md5sum }) => digest('md5', sandbox.s3.get(s3_key).body) === md5sum)
  );
}

/** Holds the first run just before one of its writes, while a second runs from start to end. */
async function overtake(sandbox, match, first, second) {
  let inner;
  sandbox.inject({
    match,
    effect: {
      async before() {
        inner = await second();
      },
    },
  });
  return [await first(), inner];
}

const WRITES = {
  CreateMultipartUpload: 'CreateMultipartUpload',
  UploadPart: 'UploadPart',
  CompleteMultipartUpload: 'CompleteMultipartUpload',
  PutObjectTagging: 'PutObjectTagging',
  'the document': ({ write, path }) => write && path.endsWith(DOCUMENT),
};

describe.each(['aws', 'ceph'])('two runs against %s', (s3Dialect) => {
  it.each(Object.keys(WRITES))('with other bytes: one wins, when the first is overtaken before %s', async (write) => {
    const sandbox = await sandboxForTest({ s3Dialect });
    const results = await overtake(
      sandbox,
      WRITES[write],
      () => publish(sandbox, build(sized('a'))),
      () => publish(sandbox, build(sized('b'))),
    );
    expect(results.filter(({ error }) => error === '')).toHaveLength(1);
    expect([documentAgrees(sandbox), sandbox.s3.uploads]).toEqual([true, []]);
  });

  it.each(['UploadPart', 'the document'])(
    'with the same bytes: both succeed, when the first is overtaken before %s',
    async (write) => {
      const sandbox = await sandboxForTest({ s3Dialect });
      const run = () => publish(sandbox, build(sized('a')));
      expect((await overtake(sandbox, WRITES[write], run, run)).map(({ error }) => error)).toEqual(['', '']);
    },
  );

  it('with overwrite: the one that is overtaken fails and leaves the document to the other', async () => {
    const sandbox = await sandboxForTest({ s3Dialect });
    await publish(sandbox, build({ '.log': 'old' }));
    const run = (content) => () => publish(sandbox, build({ '.log': content }), { overwrite: true });
    const [first, second] = await overtake(sandbox, WRITES['the document'], run('a'), run('b'));
    expect([first.error, second.error]).toEqual([
      expect.stringContaining('Another run published a different build'),
      '',
    ]);
    expect(documentAgrees(sandbox)).toBe(true);
  });
});

it('is loud about the window that Ceph leaves open, where an unseen upload lands after the winner has finished', async () => {
  const sandbox = await sandboxForTest({ s3Dialect: 'ceph' });
  sandbox.deny('ListMultipartUploads');
  const [late, winner] = await overtake(
    sandbox,
    'CompleteMultipartUpload',
    () => publish(sandbox, build(sized('a'))),
    () => publish(sandbox, build(sized('b'))),
  );
  expect([winner.error, documentAgrees(sandbox)]).toEqual(['', false]);
  expect(late.error).toContain('Another run published a different build');
  expect(late.warnings).toContain('The published document disagrees');
});

it('fails when an object is replaced just before, or just as, the document is written', async () => {
  for (const [match, message] of [
    [WRITES.PutObjectTagging, 'The document was not written'],
    [WRITES['the document'], 'so it disagrees with its objects'],
  ]) {
    const sandbox = await sandboxForTest();
    sandbox.inject({ match, effect: { after: () => void sandbox.s3.put(keyOf('.raw'), 'other') } });
    expect((await publish(sandbox, build(sized('a')))).error).toContain(message);
  }
});

describe('two runs against Oracle', () => {
  it.each(['uploadPart', 'commitMultipartUpload', 'createImage'])(
    'with other bytes: one wins, when the first is overtaken before %s',
    async (write) => {
      const sandbox = await sandboxForTest();
      const run = (seed) => () => release(sandbox, writeFile(IMAGE, disk(seed)));
      const results = await overtake(sandbox, write, run('a'), run('b'));
      expect(results.filter(({ error }) => error === '')).toHaveLength(1);
      const winner = disk(results[0].error ? 'b' : 'a');
      expect(sandbox.oracle.holds(LOCAL_OBJECT, winner)).toBe(true);
      expect(sandbox.oracle.images).toMatchObject([
        { freeformTags: { 'image-actions-sha256': digest('sha256', winner) } },
      ]);
    },
  );

  it.each(['commitMultipartUpload', 'createImage', 'createArtifact', 'cloneListingRevision'])(
    'with the same bytes: they share everything, when the first is overtaken before %s',
    async (write) => {
      const sandbox = await sandboxForTest();
      const run = () => release(sandbox, writeFile(IMAGE, disk()));
      const [first, second] = await overtake(sandbox, write, run, run);
      expect([first.error, second.error, idsOf(first)]).toEqual(['', '', idsOf(second)]);
      expect([sandbox.oracle.images.length, sandbox.oracle.artifacts.length]).toEqual([1, 3]);
    },
  );
});
