import { describe, expect, it } from 'vitest';
import {
  digest,
  disk,
  IMAGE,
  IMAGE_NAME,
  LISTING,
  MIB,
  sandboxForTest,
  serve,
  serveFile,
  URL_PATH,
  writeFile,
} from '../support/fixtures.ts';
import { fresh, release } from '../support/oracle.ts';

describe('before the first write', () => {
  it('reports the file, the bucket, the listing and the terms together', async () => {
    const sandbox = await sandboxForTest({ listings: [`${LISTING} beta`] });
    sandbox.oracle.termVersions[0].lifecycleState = 'INACTIVE';
    const env = { ...sandbox.env, OCI_OBJECT_STORAGE_BUCKET: 'absent' };
    const { problems, error } = await release(
      { env },
      (await serveFile(Buffer.from('<html>Not found</html>'))).imageUrl,
    );
    expect(problems).toEqual([
      expect.stringContaining('it is an HTML page'),
      expect.stringMatching(/BucketNotFound.*Check `OCI_OBJECT_STORAGE_BUCKET`/),
      expect.stringContaining(`no listing named \`${LISTING}\`; it has \`${LISTING} beta\``),
      expect.stringContaining('no active terms with an active version'),
    ]);
    expect(error).not.toContain(sandbox.oracle.namespace);
    expect(sandbox.takeWrites()).toEqual([]);
  });

  const artifactOf = (oracle, fields) =>
    oracle.addArtifact({ machineImage: { sourceImageId: oracle.addImage({ displayName: IMAGE_NAME }).id }, ...fields })
      .id;

  it.each([
    [
      'an unknown artifact',
      () => 'ocid1.mktpubartifact.oc1..none',
      /failed to get artifact: 404.*Check the id.*marketplace-publisher-family/,
    ],
    [
      'an artifact that is no machine image',
      (oracle) => Object.assign(oracle.addArtifact(), { artifactType: 'STACK', machineImage: undefined }).id,
      /names no source image. Give a machine image artifact/,
    ],
    [
      'an artifact in progress',
      (oracle) => artifactOf(oracle, { status: 'IN_PROGRESS' }),
      /is not AVAILABLE yet. Start from its image/,
    ],
    [
      'an image that is importing',
      (oracle) => oracle.addImage({ lifecycleState: 'IMPORTING' }).id,
      /is IMPORTING, not AVAILABLE. Wait/,
    ],
    ['an image with another name', (oracle) => oracle.addImage({ displayName: 'mine' }).id, /Rename the image/],
    [
      'an Arm image with only x86 shapes',
      (oracle) => oracle.addImage({ displayName: 'AlmaLinux-10-OCI-10.1-20260216.0.aarch64' }).id,
      /no aarch64 shape.*Run `oci-shapes`/,
    ],
    [
      'a version that the profile has no listing for',
      () => writeFile('AlmaLinux-11-OCI-11.0-20280101.x86_64.qcow2', disk()),
      /no listing for.*Add one to its `listings`/,
    ],
    ['a missing file', () => `no/${IMAGE}`, /does not exist/],
    [
      'a URL that is gone',
      async () => (await serve((_, response) => response.writeHead(404).end())).url + URL_PATH,
      /Failed to download.*404. Check/,
    ],
  ])('refuses %s', async (_, sourceOf, message) => {
    const sandbox = await sandboxForTest();
    expect((await release(sandbox, await sourceOf(sandbox.oracle))).error).toMatch(message);
    expect(sandbox.takeWrites()).toEqual([]);
  });

  it.each([
    [
      'a listing without a published revision',
      ({ oracle }) => Object.assign(oracle.revisions[0], { status: 'UNPUBLISHED' }),
      'no published revision to clone',
    ],
    ['two listings of one name', ({ oracle }) => oracle.addListing(LISTING), 'Several listings are named'],
    [
      'a capability that the region lacks',
      ({ oracle }) => delete oracle.globalSchema.schemaData['Network.IPv6Only'],
      'no capability `Network.IPv6Only`',
    ],
    ['a region without shapes', ({ oracle }) => oracle.supportedShapes.splice(0), 'supports no usable x86_64 shape'],
    ['a user who may not see images', (sandbox) => sandbox.deny('listImages'), '`manage instance-images`'],
  ])('refuses %s', async (_, arrange, message) => {
    const { sandbox, file } = await fresh();
    arrange(sandbox);
    expect((await release(sandbox, file)).error).toContain(message);
    expect(sandbox.takeWrites()).toEqual([]);
  });

  it('refuses a wrong sha256 for a file or an image, and one that an image cannot confirm', async () => {
    const { sandbox, file } = await fresh();
    const sha256 = '0'.repeat(64);
    const image = (freeformTags) => sandbox.oracle.addImage({ displayName: IMAGE_NAME, freeformTags }).id;
    expect((await release(sandbox, file, { sha256 })).error).toContain(
      `is \`${digest('sha256', disk())}\`, not \`${sha256}\``,
    );
    expect((await release(sandbox, image({ 'image-actions-sha256': 'ff' }), { sha256 })).error).toContain(
      'with the SHA-256 `ff`',
    );
    expect((await release(sandbox, image({}), { sha256 })).error).toContain('`sha256` cannot be checked');
    expect(sandbox.takeWrites()).toEqual([]);
  });
});

describe('a download', () => {
  it('follows a redirect, keeps its query, and goes up in parts even without a length', async () => {
    const sandbox = await sandboxForTest();
    const content = disk('large', 42 * MIB);
    const mirror = await serve((_, response) => {
      response.write(content);
      response.end();
    });
    const origin = await serve((request, response) =>
      response.writeHead(request.url.endsWith('?sig=a%2Fb') ? 302 : 403, { location: mirror.url }).end(),
    );
    expect(
      (await release(sandbox, `${origin.url}${URL_PATH}?sig=a%2Fb`, { sha256: digest('sha256', content) })).error,
    ).toBe('');
    expect(sandbox.oracle.holds(URL_PATH.slice(1), content)).toBe(true);
    expect(sandbox.oracle.objects.get(URL_PATH.slice(1)).parts).toHaveLength(2);
  });

  it('with the wrong digest leaves no object and no upload', async () => {
    const sandbox = await sandboxForTest();
    const { error } = await release(sandbox, (await serveFile(disk())).imageUrl, { sha256: '0'.repeat(64) });
    expect(error).toContain('Nothing was stored');
    expect([sandbox.oracle.objects.size, sandbox.oracle.uploads.length, sandbox.oracle.images.length]).toEqual([
      0, 0, 0,
    ]);
  });
});
