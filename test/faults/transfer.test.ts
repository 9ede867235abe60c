import { appendFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { cleanRun, disturbInProcess, oracleScenario, s3Scenario } from '../support/crash-matrix.ts';
import {
  BASE,
  build,
  DOCUMENT,
  digest,
  disk,
  IMAGE,
  keyOf,
  MIB,
  noise,
  sandboxForTest,
  serveFile,
  URL_PATH,
  writeFile,
} from '../support/fixtures.ts';
import { perform } from '../support/in-process.ts';
import { fresh, LOCAL_OBJECT, release } from '../support/oracle.ts';
import { testTask } from '../support/task.ts';

const RAW = noise(9 * MIB, 'raw');
const publish = (sandbox, directory, inputs = {}, task?) =>
  perform('s3-publish', { directory, bucket: 'images', ...inputs }, sandbox.env, task);
const upload = (sandbox, image, inputs = {}) => perform('oci-upload', { image, ...inputs }, sandbox.env);

/** Kills a run once all of its parts but the last are stored. */
function killBeforeLastPart(sandbox, inputs, parts) {
  const isPart = ({ operation }) => /^uploadPart$/i.test(operation);
  sandbox.inject({
    match: (request) => isPart(request) && Object.values(request.query).includes(String(parts)),
    effect: 'stall',
  });
  return disturbInProcess(
    { inputs },
    sandbox,
    (request) => isPart(request) && !Object.values(request.query).includes(String(parts)),
    'kill',
    parts - 2,
  );
}

describe('after a kill', () => {
  it.each([
    ['aws', false],
    ['aws', true],
    ['ceph', false],
  ])('finished files and parts are not sent to S3 again (%s, KMS %s)', async (s3Dialect, kms) => {
    const sandbox = await sandboxForTest({ s3Dialect });
    sandbox.s3.kms = kms;
    const directory = build({ '.raw': RAW });
    await publish(sandbox, build());
    sandbox.s3.delete(DOCUMENT);
    await killBeforeLastPart(sandbox, { directory, bucket: 'images', notify: false }, 2);
    expect((await publish(sandbox, directory)).outputs['uploaded-bytes']).toBe(MIB);
    expect(sandbox.s3.get(keyOf('.raw')).body.equals(RAW)).toBe(true);
  });

  it('stored parts of other bytes never end up in the object', async () => {
    const sandbox = await sandboxForTest();
    await killBeforeLastPart(
      sandbox,
      { directory: build({ '.raw': noise(RAW.length, 'other') }), bucket: 'images', notify: false },
      2,
    );
    await publish(sandbox, build({ '.raw': RAW }));
    expect([sandbox.s3.get(keyOf('.raw')).body.equals(RAW), sandbox.s3.uploads]).toEqual([true, []]);
  });

  it('finished parts of a download are not sent to Oracle again', async () => {
    const sandbox = await sandboxForTest();
    const content = disk('large', 11 * MIB);
    const { imageUrl } = await serveFile(content);
    await killBeforeLastPart(sandbox, { image: imageUrl, notify: false }, 2);
    sandbox.takeWrites();
    await upload(sandbox, imageUrl);
    expect(sandbox.takeWrites()).toEqual(['uploadPart', 'commitMultipartUpload']);
    expect(sandbox.oracle.holds(URL_PATH.slice(1), content)).toBe(true);
  });

  it('an upload that was started for other bytes does not leave its digest on the object', async () => {
    const sandbox = await sandboxForTest();
    const content = disk('large', 11 * MIB);
    await killBeforeLastPart(
      sandbox,
      { image: writeFile(IMAGE, Buffer.concat([content, Buffer.alloc(1)])), notify: false },
      2,
    );
    await upload(sandbox, writeFile(IMAGE, content));
    expect(sandbox.oracle.objects.get(LOCAL_OBJECT).metadata['opc-meta-sha256']).toBe(digest('sha256', content));
    expect([sandbox.oracle.holds(LOCAL_OBJECT, content), sandbox.oracle.uploads]).toEqual([true, []]);
  });

  it.each(['createImage', 'createArtifact'])(
    '%s is not repeated though lists do not show its result yet',
    async (operation) => {
      const scenario = oracleScenario();
      const sandbox = await scenario.start();
      const delayLists = (listDelayMs) => () => void Object.assign(sandbox.oracle.behaviour, { listDelayMs });
      sandbox.inject({
        match: operation === 'createImage' ? 'commitMultipartUpload' : 'listArtifacts',
        effect: { before: delayLists(60_000) },
        skip: operation === 'createImage' ? 0 : 1,
      });
      await disturbInProcess(scenario, sandbox, operation, 'kill');
      sandbox.inject({ match: operation, effect: { after: delayLists(0) } });
      sandbox.takeWrites();
      expect((await perform('publish', scenario.inputs, sandbox.env)).error).toBe('');
      expect(sandbox.takeWrites()).toContain(operation);
      expect([sandbox.oracle.images.length, sandbox.oracle.artifacts.length]).toEqual([1, 2]);
    },
  );
});

describe('a flipped byte', () => {
  it("in the document as it is read does not damage the consumer's keys", async () => {
    const sandbox = await sandboxForTest();
    await publish(sandbox, build());
    const notes = 'x'.repeat(5000);
    sandbox.s3.put(DOCUMENT, `${sandbox.s3.get(DOCUMENT).body}notes: ${notes}\n`);
    sandbox.inject({ match: 'GetObject', effect: 'corrupt' });
    await publish(sandbox, build({ '.log': 'new' }), { overwrite: true });
    expect(sandbox.document()).toMatchObject({ notes, paths: { length: 3 } });
  });

  it.each([
    ['aws', 'UploadPart'],
    ['aws', 'PutObject'],
    ['ceph', 'UploadPart'],
    ['ceph', 'PutObjectTagging'],
  ])('is caught and sent again (%s, %s)', async (s3Dialect, operation) => {
    const scenario = s3Scenario(s3Dialect);
    const clean = await cleanRun(scenario);
    const sandbox = await scenario.start();
    sandbox.inject({ match: operation, effect: 'corrupt' });
    expect((await perform('publish', scenario.inputs, sandbox.env)).error).toBe('');
    expect(sandbox.requests.filter(({ status }) => status === 400)).toMatchObject([{ operation }]);
    expect(scenario.state(sandbox)).toEqual(clean.state);
  });

  it('is caught and sent again (Oracle)', async () => {
    const { sandbox, file } = await fresh();
    sandbox.inject({ match: 'uploadPart', effect: 'corrupt' });
    expect((await upload(sandbox, file)).error).toBe('');
    expect([sandbox.oracle.holds(LOCAL_OBJECT, disk()), sandbox.takeWrites().length]).toEqual([true, 4]);
  });
});

it.each([
  ['aws', 'x-amz-checksum-crc32'],
  ['ceph', 'content-md5'],
])('protects a part for %s with %s alone', async (s3Dialect, header) => {
  const sandbox = await sandboxForTest({ s3Dialect });
  await publish(sandbox, build({ '.raw': RAW }));
  const { headers } = sandbox.requests.find(({ operation }) => operation === 'UploadPart');
  expect(Object.keys(headers).filter((name) => /checksum-crc|md5|expect|trailer/.test(name))).toEqual([header]);
});

describe('a file that changes', () => {
  it.each(['UploadPart', 'PutObjectTagging'])('during %s gets no document', async (operation) => {
    const sandbox = await sandboxForTest();
    const directory = build({ '.raw': RAW });
    sandbox.inject({ match: operation, effect: { before: () => appendFileSync(join(directory, `${BASE}.raw`), 'x') } });
    expect((await publish(sandbox, directory)).error).toContain('changed while it was being read');
    expect([sandbox.s3.get(DOCUMENT), sandbox.s3.uploads]).toEqual([undefined, []]);
  });

  it('during the upload to Oracle gets no object', async () => {
    const { sandbox, file } = await fresh();
    sandbox.inject({ match: 'uploadPart', effect: { before: () => appendFileSync(file, 'x') } });
    expect((await upload(sandbox, file)).error).toContain('changed while it was being read');
    expect([sandbox.oracle.objects.size, sandbox.oracle.uploads]).toEqual([0, []]);
  });
});

describe('a slow or busy service', () => {
  it('is left when a socket stalls, and tried again', async () => {
    const sandbox = await sandboxForTest();
    sandbox.inject({ match: 'PutObject', effect: 'stall' });
    const task = testTask({ stallMs: 1000, attempts: 20 });
    expect((await publish(sandbox, build(), {}, task)).error).toBe('');
    expect(task.lines.join()).toContain('stalled for 1.0 s');
  });

  it.each(['PutObject', 'HeadObject', 'headObject', 'createMultipartUpload'])(
    'gets the pause that it asks for on %s',
    async (match) => {
      const { sandbox, file } = await fresh();
      sandbox.s3.put(keyOf('.log'), 'log');
      sandbox.inject({ match, effect: { status: 429, retryAfter: 17 } });
      const { error, task } = await release(sandbox, file, {
        directory: build({ '.log': 'log' }),
        bucket: 'images',
        'release-to-marketplace': false,
      });
      expect([error, task.sleeps]).toEqual(['', expect.arrayContaining([17_000])]);
    },
  );

  it('is not believed when it hides an error inside a 200', async () => {
    const sandbox = await sandboxForTest();
    sandbox.inject({ match: 'CompleteMultipartUpload', effect: 'error-in-200' });
    expect((await publish(sandbox, build({ '.raw': RAW }))).error).toBe('');
    expect(sandbox.takeWrites().filter((operation) => operation === 'CompleteMultipartUpload')).toHaveLength(2);
  });
});

it('has aborted the upload of a large file by the time it reports that a small one failed', async () => {
  const sandbox = await sandboxForTest();
  const partArrived = new Promise((resolve) =>
    sandbox.inject({ match: (request) => request.operation === 'UploadPart' && !resolve(), times: 9, effect: 'stall' }),
  );
  sandbox.inject({
    match: ({ path }) => path.endsWith('.log'),
    effect: { before: () => partArrived.then(() => sandbox.deny('PutObject')) },
  });
  expect((await publish(sandbox, build({ '.raw': RAW, '.log': 'log' }))).error).toContain('403');
  expect(sandbox.s3.uploads).toEqual([]);
});
