import { expect, it } from 'vitest';
import { displayUrl, secretsOf } from '../../src/io/download.ts';
import {
  digest,
  disk,
  IMAGE,
  IMAGE_NAME,
  serve,
  serveFile,
  URL_PATH,
  VERSION,
  writeFile,
} from '../support/fixtures.ts';
import { perform } from '../support/in-process.ts';
import { fresh, release } from '../support/oracle.ts';
import { testTask } from '../support/task.ts';

const artifactOf = ({ oracle }, displayName = IMAGE_NAME) =>
  oracle.addArtifact({ machineImage: { sourceImageId: oracle.addImage({ displayName }).id } }).id;

it('gives a draft to only one of two versions that race for it', async () => {
  const { sandbox } = await fresh();
  let other;
  sandbox.inject({ match: 'submitListingRevisionForReview', effect: { status: 400 } });
  const overtake = async () => {
    other = await release(sandbox, artifactOf(sandbox, IMAGE_NAME.replace('0202', '0303')));
  };
  sandbox.inject({ match: 'updateListingRevision', effect: { before: overtake } });
  expect((await release(sandbox, artifactOf(sandbox))).error).toContain(
    'a run for another version, is changing the draft',
  );
  expect(sandbox.draft().versionDetails.number).toBe(other.outputs['package-version']);
  expect(sandbox.draft().packages.map(({ packageVersion }) => packageVersion)).not.toContain(VERSION);
});

it('does not submit a draft whose version somebody changed at the last moment, and admits that it wrote', async () => {
  const { sandbox } = await fresh();
  sandbox.inject({
    match: 'createListingRevisionPackage',
    effect: { after: () => void Object.assign(sandbox.draft().versionDetails, { number: '9.8' }) },
  });
  const { error, outputs } = await release(sandbox, artifactOf(sandbox));
  expect([error, outputs.changed, sandbox.draft().status]).toEqual([
    expect.stringContaining('It was not submitted'),
    true,
    'NEW',
  ]);
});

it.each(["shapes: { exclude: ['^BM'] }", 'username: alma', 'allow-snapshots: false'])(
  'makes a new artifact after the profile gained %s',
  async (line) => {
    const { sandbox } = await fresh();
    const inputs = { 'image-id': sandbox.oracle.addImage({ displayName: IMAGE_NAME }).id };
    await perform('oci-artifact', inputs, sandbox.env);
    const profile = writeFile('p.yml', `extends: almalinux\noracle:\n  ${line}\n`);
    expect((await perform('oci-artifact', { ...inputs, profile }, sandbox.env)).outputs.changed).toBe(true);
  },
);

it('makes no second image when a repeated request is refused, and no second artifact when one fails at once', async () => {
  const { sandbox, file } = await fresh({ workMs: 0 });
  sandbox.inject({ match: 'createImage', effect: 'lose-reply' });
  sandbox.inject({ match: 'createImage', skip: 1, effect: { status: 409, code: 'Conflict' } });
  await release(sandbox, file);
  sandbox.oracle.behaviour.failArtifact = { reason: 'No' };
  await release(sandbox, file);
  expect([sandbox.oracle.images.length, sandbox.oracle.artifacts.length]).toEqual([1, 3]);
});

it('does not take a cancellation for a warning', async () => {
  const { sandbox } = await fresh();
  const task = testTask();
  sandbox.inject({ match: 'listListingRevisions', effect: { before: () => task.cancel() } });
  expect((await release(sandbox, artifactOf(sandbox), { 'release-to-marketplace': false }, task)).error).toBe(
    'cancelled',
  );
});

it('asks for the listing again after an outage, and outlasts a late 404 on the image', async () => {
  const { sandbox, file } = await fresh();
  const { behaviour } = sandbox.oracle;
  behaviour.hangImport = true;
  sandbox.inject({ match: 'listListings', times: 5, effect: { status: 503 } });
  sandbox.inject({ match: 'getImage', skip: 20, effect: { status: 404 } });
  sandbox.inject({
    match: 'getImage',
    skip: 22,
    effect: { before: () => void Object.assign(behaviour, { hangImport: false }) },
  });
  expect((await release(sandbox, file)).error).toBe('');
});

it('continues a download on the mirror that it began on', async () => {
  const { sandbox } = await fresh();
  const content = disk();
  const mirror = await serve((request, response) => {
    const from = Number(/\d+/.exec(request.headers.range ?? '0')[0]);
    const range = { 'content-range': `bytes ${from}-${content.length - 1}/${content.length}` };
    response.writeHead(from ? 206 : 200, { etag: '"first"', 'content-length': content.length - from, ...range });
    if (from) response.end(content.subarray(from));
    else response.write(content.subarray(0, 1000), () => setTimeout(() => response.destroy(), 30));
  });
  const second = await serveFile(content);
  const origin = await serve((_, response, number) =>
    response.writeHead(302, { location: number === 1 ? mirror.url : second.url }).end(),
  );
  expect((await perform('oci-upload', { image: origin.url + URL_PATH }, sandbox.env)).outputs.sha256).toBe(
    digest('sha256', content),
  );
});

it("hides a namespace in a URL's host, and takes no file name in its query for a secret", () => {
  const url = new URL(`https://ns.objectstorage.us-ashburn-1.example/${IMAGE}?filename=${IMAGE}`);
  expect(displayUrl(url)).toBe(`https://….objectstorage.us-ashburn-1.example/${IMAGE}`);
  expect(secretsOf(url)).not.toContain(IMAGE);
});
