import { describe, expect, it } from 'vitest';
import {
  ARM_IMAGE,
  ARM_LISTING,
  digest,
  disk,
  IMAGE,
  IMAGE_NAME,
  LISTING,
  sandboxForTest,
  serveFile,
  URL_PATH,
  VERSION,
  writeFile,
} from '../support/fixtures.ts';
import { fresh, idsOf, LOCAL_OBJECT, release, released } from '../support/oracle.ts';

describe('a first release', () => {
  it('leaves an object, an image, an artifact and a submitted revision with one default package', async () => {
    const { sandbox, first } = await released();
    const { oracle } = sandbox;
    const [imageId, artifactId, revisionId, packageId] = idsOf(first);
    const sha256 = digest('sha256', disk());
    expect(oracle.holds(LOCAL_OBJECT, disk())).toBe(true);
    expect(oracle.objects.get(LOCAL_OBJECT).metadata['opc-meta-sha256']).toBe(sha256);
    expect(oracle.images).toMatchObject([
      {
        id: imageId,
        displayName: IMAGE_NAME,
        operatingSystem: 'AlmaLinux',
        operatingSystemVersion: '9.7',
        launchMode: 'PARAVIRTUALIZED',
        freeformTags: { 'image-actions-sha256': sha256 },
      },
    ]);
    expect(oracle.artifacts.at(-1)).toMatchObject({
      id: artifactId,
      displayName: IMAGE_NAME,
      machineImage: { sourceImageId: imageId, username: 'opc', isSnapshotAllowed: true },
    });
    expect(sandbox.draft()).toMatchObject({
      id: revisionId,
      status: 'PENDING_REVIEW',
      headline: 'AlmaLinux OS 9.7',
      tagline: 'AlmaLinux OS 9.7',
      versionDetails: {
        number: VERSION,
        releaseDate: 'Mon Feb 02 2026',
        description: expect.stringMatching(/<li>.*href="https:\/\/wiki.almalinux.org\/release-notes\/9.7.html"/),
      },
      packages: [
        { packageVersion: '0.1', isDefault: false },
        { packageVersion: '0.2', isDefault: false, areSecurityUpgradesProvided: false },
        {
          id: packageId,
          packageVersion: VERSION,
          displayName: VERSION,
          description: 'AlmaLinux OS 9.7 (Moss Jungle Cat)',
          artifactId,
          termId: oracle.terms[0].id,
          isDefault: true,
          areSecurityUpgradesProvided: true,
        },
      ],
    });
    expect(oracle.revisionsOf(LISTING)[0].status).toBe('PUBLISHED');
    expect(oracle.autoPublished.size).toBe(0);
    const links = [
      `compute/images/${imageId}`,
      `publisher/artifact/${artifactId}`,
      `publisher/listing/${oracle.listings[0].id}/${revisionId}`,
      `publisher/terms/${oracle.terms[0].id}/${oracle.termVersions[0].id}`,
    ];
    for (const link of links) expect(first.summary).toContain(`(https://cloud.oracle.com/${link}?region=us-ashburn-1)`);
  });

  it('releases an Arm image to its own listing', async () => {
    const sandbox = await sandboxForTest();
    expect((await release(sandbox, writeFile(ARM_IMAGE, disk()))).error).toBe('');
    expect(sandbox.draft(ARM_LISTING).versionDetails.number).toBe('10.1.20260216.0');
    expect(sandbox.draft()).toBeUndefined();
  });

  it('stops after the shapes without release-to-marketplace, and takes a missing listing as a warning', async () => {
    const { sandbox, file } = await fresh({ listings: [] });
    const { error, warnings, summary } = await release(sandbox, file, { 'release-to-marketplace': false });
    expect(error).toBe('');
    expect(warnings).toContain(`no listing named \`${LISTING}\``);
    expect(summary).toContain('is ready as a Compute image, and not submitted');
    expect([sandbox.oracle.images.length, sandbox.oracle.schemas.length, sandbox.oracle.artifacts.length]).toEqual([
      1, 1, 0,
    ]);
  });

  it('plans every step in a dry run and writes nothing', async () => {
    const { sandbox, file } = await fresh();
    const { outputs, summary } = await release(sandbox, file, { 'dry-run': true, notify: true });
    expect(summary.match(/\| planned \|/g)).toHaveLength(6);
    expect(outputs).toMatchObject({ changed: true, 'image-id': undefined });
    expect(sandbox.chat.messages).toEqual([]);
    expect(sandbox.takeWrites()).toEqual([]);
  });

  it('takes a new point release without a code name', async () => {
    const sandbox = await sandboxForTest();
    expect((await release(sandbox, writeFile(IMAGE.replace('9.7', '9.9'), disk()))).error).toBe('');
    expect(sandbox.draft().packages.at(-1).description).toBe('AlmaLinux OS 9.9');
  });

  it('warns when it makes an older version the default', async () => {
    const { sandbox, file } = await fresh();
    sandbox.oracle.packages[1].packageVersion = '9.10.20270101';
    expect((await release(sandbox, file)).warnings).toContain('older than the published default 9.10.20270101');
  });
});

describe('a second run', () => {
  it.each([
    ['the file', ({ file }) => file],
    ['a URL with the same bytes', async () => (await serveFile(disk())).imageUrl],
    ['the image id', ({ first }) => first.outputs['image-id']],
    ['the artifact id', ({ first }) => first.outputs['artifact-id']],
  ])('from %s writes nothing and gives the same ids, with or without the object', async (_, sourceOf) => {
    const state = await released();
    const source = await sourceOf(state);
    for (const dryRun of [false, true, false]) {
      const again = await release(state.sandbox, source, { 'dry-run': dryRun });
      expect(again.error).toBe('');
      expect(idsOf(again)).toEqual(idsOf(state.first));
      expect(again.outputs.changed).toBe(false);
      state.sandbox.oracle.objects.clear();
    }
    expect(state.sandbox.takeWrites()).toEqual([]);
  });

  it.each(['REVIEW_IN_PROGRESS', 'APPROVED', 'PUBLISHED'])('writes nothing once the revision is %s', async (status) => {
    const { sandbox, file, first } = await released();
    sandbox.oracle.review(first.outputs['revision-id'], status);
    sandbox.oracle.terms[0].lifecycleState = 'INACTIVE';
    expect(idsOf(await release(sandbox, file))).toEqual(idsOf(first));
    expect(sandbox.takeWrites()).toEqual([]);
  });

  it('goes on from an image that an earlier run prepared', async () => {
    const { sandbox, first } = await released({ 'release-to-marketplace': false });
    const { warnings } = await release(sandbox, first.outputs['image-id']);
    expect(warnings).toBe('');
    expect(sandbox.takeWrites()).toEqual([
      'createArtifact',
      'cloneListingRevision',
      'updateListingRevision',
      'updateListingRevisionPackage',
      'createListingRevisionPackage',
      'submitListingRevisionForReview',
    ]);
  });

  it('does not download again when sha256 is given and matches the image', async () => {
    const sandbox = await sandboxForTest();
    const source = await serveFile(disk());
    const inputs = { sha256: digest('sha256', disk()) };
    await release(sandbox, source.imageUrl, inputs);
    expect(sandbox.oracle.objects.get(URL_PATH.slice(1)).metadata['opc-meta-sha256']).toBe(inputs.sha256);
    const { task, outputs } = await release(sandbox, source.imageUrl, inputs);
    expect([outputs.changed, task.progress.moved]).toEqual([false, 0]);
  });
});

describe('other bytes under a known name', () => {
  it.each([
    ['a file', async (content) => writeFile(IMAGE, content)],
    ['a URL', async (content) => (await serveFile(content)).imageUrl],
  ])('from %s are refused, and with overwrite get an image of their own', async (_, sourceOf) => {
    const sandbox = await sandboxForTest();
    const first = await release(sandbox, await sourceOf(disk()), { 'release-to-marketplace': false });
    sandbox.takeWrites();
    const other = await sourceOf(disk('other'));
    const { problems } = await release(sandbox, other);
    expect(problems).toEqual([
      expect.stringContaining('The object'),
      expect.stringContaining('exists with other bytes'),
      expect.stringContaining('set `overwrite`'),
    ]);
    expect(sandbox.takeWrites()).toEqual([]);

    const replaced = await release(sandbox, other, { overwrite: true });
    expect(sandbox.oracle.holds(replaced.outputs['object-name'], disk('other'))).toBe(true);
    expect(replaced.outputs['image-id']).not.toBe(first.outputs['image-id']);
    expect(sandbox.oracle.artifacts.at(-1).machineImage.sourceImageId).toBe(replaced.outputs['image-id']);
    expect(idsOf(await release(sandbox, other))).toEqual(idsOf(replaced));
  });

  it('are refused when only the image is left, and an image with no record never stands in', async () => {
    const { sandbox, file } = await released({ 'release-to-marketplace': false });
    sandbox.oracle.objects.clear();
    expect((await release(sandbox, writeFile(IMAGE, disk('other')))).error).toContain('exists with other bytes');
    sandbox.oracle.images[0].freeformTags = {};
    expect((await release(sandbox, file)).error).toContain('with no record of its bytes');
    expect(sandbox.takeWrites()).toEqual([]);
  });

  it('cannot replace a submitted version, even with overwrite', async () => {
    const { sandbox } = await released();
    const otherImage = sandbox.oracle.addImage({ displayName: IMAGE_NAME });
    for (const source of [writeFile(IMAGE, disk('other')), otherImage.id]) {
      expect((await release(sandbox, source, { overwrite: true })).error).toContain(
        'A submitted version cannot be replaced',
      );
    }
    expect(sandbox.takeWrites()).toEqual([]);
  });

  it("replace the draft's package with overwrite", async () => {
    const { sandbox, file } = await fresh();
    sandbox.inject({ match: 'submitListingRevisionForReview', effect: { status: 400 } });
    await release(sandbox, file);
    const { outputs } = await release(sandbox, writeFile(IMAGE, disk('other')), { overwrite: true });
    expect(sandbox.draft().packages.filter(({ isDefault }) => isDefault)).toMatchObject([
      { packageVersion: VERSION, artifactId: outputs['artifact-id'] },
    ]);
    expect(sandbox.oracle.artifacts.at(-1).machineImage.sourceImageId).toBe(sandbox.oracle.images[1].id);
  });

  it('are told apart from an object that another tool uploaded with the same bytes', async () => {
    const { sandbox, file } = await fresh();
    sandbox.oracle.putObject(LOCAL_OBJECT, disk());
    expect((await release(sandbox, file)).error).toBe('');
    expect(sandbox.takeWrites()[0]).toBe('createImage');
  });
});
