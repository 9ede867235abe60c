import { describe, expect, it } from 'vitest';
import { openOracle, outcome } from './clients.ts';

const LISTING = 'Example OS 9 (x86_64)';

describe('artifacts', () => {
  async function openWithImage() {
    const context = await openOracle();
    const { oracle, publisher, compartmentId } = context;
    const source = { sourceImageId: oracle.addImage().id, isSnapshotAllowed: true };
    const create = (shape = 'VM.Standard2.1') =>
      publisher.createArtifact({
        createArtifactDetails: {
          compartmentId,
          artifactType: 'MACHINE_IMAGE',
          machineImage: { ...source, imageShapeCompatibilityEntries: [{ shape }] },
        },
      });
    return { ...context, create };
  }

  it('are named by their work request, and listed without the machine image', async () => {
    const { publisher, workRequests, compartmentId, create } = await openWithImage();
    const workRequestId = (await create()).opcWorkRequestId;
    const artifactId = (await publisher.getWorkRequest({ workRequestId })).workRequest.resources[0].identifier;
    expect((await publisher.getArtifact({ artifactId })).artifact).toMatchObject({
      status: 'AVAILABLE',
      statusNotes: null,
      machineImage: { validationStatus: 'VALIDATION_COMPLETED' },
    });
    const [summary] = (await publisher.listArtifacts({ compartmentId })).artifactCollection.items;
    expect(summary.id).toMatch(/^ocid1\.mktpubartifact\./);
    expect(summary).not.toHaveProperty('machineImage');
    expect(await outcome(workRequests.getWorkRequest({ workRequestId }))).toMatch('404');
  });

  it.each([
    ['VM.Standard.AMD.Generic', 'does not exist'],
    ['VM.Standard.AMD.Generic.Micro', 'does not exist'],
    ['VM.Standard1.1', 'does not exist'],
    ['VM.Standard.E4.Flex', 'is flexible'],
    ['BM.Standard.A1.160', 'is not on the image'],
  ])('refuse the shape %s', async (shape, reason) => {
    const { create } = await openWithImage();
    expect(await outcome(create(shape))).toMatch(`400 InvalidParameter Invalid Shape ${shape} ${reason}`);
  });

  it.each(['status', 'lifecycleState', 'validationStatus', 'workRequest'] as const)(
    'can show a failure in %s alone',
    async (shownIn) => {
      const { oracle, create } = await openWithImage();
      oracle.behaviour.failArtifact = { reason: 'It does not boot.', shownIn };
      await create();
      const [{ status, lifecycleState, machineImage }] = oracle.artifacts;
      const [request] = oracle.workRequests;
      const places = { ...machineImage, status, lifecycleState, workRequest: request.status };
      const failed = Object.entries(places).filter(([, value]) => /FAILED|UNAVAILABLE/.test(String(value)));
      expect(failed.map(([place]) => place)).toEqual([shownIn]);
      expect(JSON.stringify([oracle.artifacts, request])).toContain('It does not boot.');
    },
  );
});

describe('revisions', () => {
  async function openWithDraft() {
    const context = await openOracle({ listings: [LISTING] });
    const { oracle, publisher } = context;
    const draft = oracle.cloneRevision(LISTING);
    const at = { listingRevisionId: draft.id };
    const edit = (releaseDate = 'Sun Feb 01 2026', ifMatch?: string) =>
      publisher.updateListingRevision({
        ...at,
        ifMatch,
        updateListingRevisionDetails: {
          listingType: 'OCI_APPLICATION',
          versionDetails: { number: '9.7', description: 'Notes', releaseDate },
        },
      });
    const addPackage = (details: object = {}) =>
      publisher.createListingRevisionPackage({
        createListingRevisionPackageDetails: {
          ...at,
          packageVersion: '9.7',
          artifactId: oracle.artifacts[0].id,
          termId: oracle.terms[0].id,
          areSecurityUpgradesProvided: true,
          ...details,
        },
      });
    const submit = (shouldAutoPublishOnApproval = false) =>
      publisher.submitListingRevisionForReview({
        ...at,
        submitListingRevisionForReviewDetails: { shouldAutoPublishOnApproval },
      });
    return { ...context, draft, at, edit, addPackage, submit };
  }

  it('are found through the whole name of their listing, with thin summaries', async () => {
    const { publisher, compartmentId } = await openOracle({ listings: [LISTING, `${LISTING} beta`] });
    const { items } = (await publisher.listListings({ compartmentId, name: LISTING })).listingCollection;
    expect(items).toHaveLength(1);
    const [revision] = (await publisher.listListingRevisions({ listingId: items[0].id })).listingRevisionCollection
      .items;
    expect(revision.status).toBe('PUBLISHED');
    expect(revision).not.toHaveProperty('versionDetails');
    const packages = await publisher.listListingRevisionPackages({ listingRevisionId: revision.id });
    expect(packages.listingRevisionPackageCollection.items.map((item) => 'isDefault' in item)).toEqual([false, false]);
    const [term] = (await publisher.listTerms({ compartmentId })).termCollection.items;
    expect((await publisher.listTermVersions({ termId: term.id })).termVersionCollection.items).toHaveLength(1);
  });

  it.each([true, false])('are cloned once, with their packages (named: %s)', async (named) => {
    const { oracle, publisher } = await openOracle({ listings: [LISTING] });
    Object.assign(oracle.behaviour, { cloneNamesRevision: named, tagsSurviveClone: named });
    const [source] = oracle.revisions;
    source.freeformTags = { a: 'b' };
    const clone = () => publisher.cloneListingRevision({ listingRevisionId: source.id });
    const { workRequest } = await publisher.getWorkRequest({ workRequestId: (await clone()).opcWorkRequestId });
    const draft = oracle.revisions[1];
    expect(workRequest.resources.some(({ identifier }) => identifier === draft.id)).toBe(named);
    expect([draft.status, draft.freeformTags]).toEqual(['NEW', named ? { a: 'b' } : {}]);
    expect(oracle.packagesOf(draft.id).map(({ isDefault }) => isDefault)).toEqual([false, true]);
    expect(await outcome(clone())).toMatch(/409 .*in progress/);
  });

  it('take a release date in one form, and may read it back in another', async () => {
    const { oracle, edit } = await openWithDraft();
    expect(await outcome(edit('2026-02-01'))).toMatch('Invalid releaseDate format');
    expect(await outcome(edit('Sat Feb 01 2026'))).toMatch('Invalid releaseDate format');
    oracle.behaviour.releaseDateReadBack = 'iso-date';
    expect((await edit()).listingRevision).toMatchObject({ versionDetails: { releaseDate: '2026-02-01' } });
  });

  it('refuse an edit with a stale ETag', async () => {
    const { publisher, at, edit } = await openWithDraft();
    const { etag } = await publisher.getListingRevision(at);
    await edit(undefined, etag);
    expect(await outcome(edit(undefined, etag))).toMatch('412 NoEtagMatch');
  });

  it('need one default package, a term rather than its version, and distinct versions', async () => {
    const { oracle, publisher, draft, addPackage, submit } = await openWithDraft();
    expect(await outcome(addPackage({ isDefault: true }))).toMatch('already has a default');
    expect(await outcome(addPackage({ termId: oracle.termVersions[0].id }))).toMatch('Unknown resource');
    expect(await outcome(addPackage({ packageVersion: '0.2' }))).toMatch('409');
    await publisher.updateListingRevisionPackage({
      listingRevisionPackageId: oracle.packagesOf(draft.id)[1].id,
      updateListingRevisionPackageDetails: { isDefault: false },
    });
    expect(await outcome(submit())).toMatch('exactly one default');
    await addPackage({ isDefault: true });
    expect(await outcome(submit(true))).toMatch('publish automatically');
    expect((await submit()).listingRevision.status).toBe('PENDING_REVIEW');
  });

  it('are frozen in review, and can be reopened and deleted after a rejection', async () => {
    const { oracle, publisher, draft, at, edit, addPackage, submit } = await openWithDraft();
    await submit();
    for (const call of [edit, addPackage, submit]) expect(await outcome(call())).toMatch('not in New status');
    oracle.review(draft.id, 'REJECTED', 'The logo is blurred.');
    expect((await publisher.listListingRevisionNotes(at)).listingRevisionNoteCollection.items).toMatchObject([
      { noteSource: 'ADMINISTRATOR', noteDetails: 'The logo is blurred.' },
    ]);
    expect((await publisher.changeListingRevisionToNewStatus(at)).listingRevision.status).toBe('NEW');
    await publisher.cascadingDeleteListingRevision(at);
    expect([oracle.revisions.length, oracle.packages.length]).toEqual([1, 2]);
  });

  it('are published only when approved, which unpublishes the predecessor', async () => {
    const { oracle, publisher, draft, at } = await openWithDraft();
    const statuses = () => oracle.revisions.map(({ status }) => status);
    expect(await outcome(publisher.publishListingRevision(at))).toMatch('409 IncorrectState');
    oracle.review(draft.id, 'APPROVED');
    oracle.behaviour.hangPublish = true;
    await publisher.publishListingRevision(at);
    expect(statuses()).toEqual(['PUBLISHED', 'PUBLISH_IN_PROGRESS']);
    oracle.behaviour.hangPublish = false;
    await publisher.getListingRevision(at);
    expect(statuses()).toEqual(['UNPUBLISHED', 'PUBLISHED']);
    await publisher.withdrawListingRevision(at);
    expect(statuses()).toEqual(['UNPUBLISHED', 'UNPUBLISHED']);
  });
});

it('pages a list of supported shapes that has duplicates and a Flex shape without limits', async () => {
  const { publisher, compartmentId } = await openOracle();
  const shapes = [];
  let page: string | undefined;
  do {
    const reply = await publisher.listSupportedShapes({ compartmentId, page });
    expect(reply.supportedShapeCollection.items.length).toBeLessThanOrEqual(25);
    shapes.push(...reply.supportedShapeCollection.items);
    page = reply.opcNextPage;
  } while (page);
  expect(shapes.filter(({ shape }) => shape === 'VM.Standard.A1.Flex')).toHaveLength(2);
  expect(shapes.filter(({ isFlexible, ocpuOptions }) => isFlexible && !ocpuOptions)).toHaveLength(1);
});
