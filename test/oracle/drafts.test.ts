import { describe, expect, it } from 'vitest';
import { LISTING, VERSION } from '../support/fixtures.ts';
import { fresh, idsOf, release, released } from '../support/oracle.ts';

describe('an existing draft', () => {
  it('is resumed when it is an unedited clone', async () => {
    const { sandbox, file } = await fresh();
    const draft = sandbox.oracle.cloneRevision(LISTING);
    expect((await release(sandbox, file)).outputs['revision-id']).toBe(draft.id);
    expect(sandbox.takeWrites()).not.toContain('cloneListingRevision');
  });

  it("is resumed when it carries this version, and keeps a person's text", async () => {
    const { sandbox, file } = await fresh();
    const draft = sandbox.oracle.cloneRevision(LISTING);
    Object.assign(draft, {
      headline: 'Their headline',
      versionDetails: { ...draft.versionDetails, number: VERSION, description: 'Their notes' },
    });
    await release(sandbox, file);
    expect(sandbox.draft()).toMatchObject({
      id: draft.id,
      status: 'PENDING_REVIEW',
      headline: 'Their headline',
      tagline: 'AlmaLinux OS 9.7',
      versionDetails: { description: 'Their notes' },
    });
  });

  it.each([
    ['`longDescription`', (draft) => Object.assign(draft, { longDescription: 'Work in progress' })],
    [
      'version 9.7.2026020',
      (draft) => Object.assign(draft, { versionDetails: { ...draft.versionDetails, number: '9.7.2026020' } }),
    ],
    ['`packages`', (draft, oracle) => Object.assign(oracle.packagesOf(draft.id)[0], { description: 'Edited' })],
    ['PENDING_REVIEW', (draft, oracle) => oracle.review(draft.id, 'PENDING_REVIEW')],
    ['APPROVED', (draft, oracle) => oracle.review(draft.id, 'APPROVED')],
    ['REJECTED', (draft, oracle) => oracle.review(draft.id, 'REJECTED')],
  ])("is reported before the upload and left alone when it is somebody else's: %s", async (detail, edit) => {
    const { sandbox, file } = await fresh();
    const draft = sandbox.oracle.cloneRevision(LISTING);
    edit(draft, sandbox.oracle);
    const { error } = await release(sandbox, file);
    expect(error).toContain(`another revision in progress: \`${draft.id}\``);
    expect(error).toContain(detail);
    expect(sandbox.takeWrites()).toEqual([]);
  });

  it('is left alone when somebody starts it during the import', async () => {
    const { sandbox, file } = await fresh();
    sandbox.inject({
      match: 'createImage',
      effect: { after: () => void Object.assign(sandbox.oracle.cloneRevision(LISTING), { headline: 'Theirs' }) },
    });
    expect((await release(sandbox, file)).error).toContain('another revision in progress');
    expect(sandbox.draft()).toMatchObject({ status: 'NEW', headline: 'Theirs', packages: [{}, { isDefault: true }] });
  });

  it("gives Oracle's note when this version was rejected", async () => {
    const { sandbox, file, first } = await released();
    sandbox.oracle.review(first.outputs['revision-id'], 'REJECTED', 'The logo is missing.');
    expect((await release(sandbox, file)).error).toContain('is REJECTED. Oracle says: The logo is missing.');
  });

  it('does not count when it was rejected before the published revision was made', async () => {
    const { sandbox, file } = await fresh();
    Object.assign(sandbox.oracle.cloneRevision(LISTING), { status: 'REJECTED', timeCreated: new Date(0) });
    expect((await release(sandbox, file, { 'dry-run': true })).error).toBe('');
  });
});

describe('the submission', () => {
  it('fails the run when Oracle refuses it, names the draft, and is finished by the next run', async () => {
    const { sandbox, file } = await fresh();
    sandbox.inject({ match: 'submitListingRevisionForReview', effect: { status: 400, message: 'Icon is required' } });
    const failed = await release(sandbox, file);
    expect(failed.error).toContain('Icon is required');
    expect(failed.summary).toMatch(/\| Submit \| ❌ failed \|.*NEW/);
    expect(failed.summary).not.toContain('is submitted');
    sandbox.takeWrites();
    expect(idsOf(await release(sandbox, file))).toEqual(idsOf(failed));
    expect(sandbox.takeWrites()).toEqual(['submitListingRevisionForReview']);
  });

  it.each([
    ['The listing revision is not in New status', 'Look at it in the console'],
    ['Unknown resource for termId', 'the terms have an active version'],
  ])('has a remedy for "%s"', async (message, remedy) => {
    const { sandbox, file } = await fresh();
    sandbox.inject({ match: 'createListingRevisionPackage', times: 2, effect: { status: 400, message } });
    expect((await release(sandbox, file)).error).toContain(remedy);
  });

  it("gives Oracle's reason for a failed clone, and stops waiting for one at the limit", async () => {
    const { sandbox, file } = await fresh();
    sandbox.oracle.behaviour.failClone = 'Listing is locked';
    expect((await release(sandbox, file)).error).toContain('Oracle says: Listing is locked.');
    Object.assign(sandbox.oracle.behaviour, { failClone: undefined, hangClone: true });
    expect((await release(sandbox, file)).error).toMatch(/Timed out after 5 min.*`revision-timeout`/);
  });

  it('takes the newest terms that have an active version', async () => {
    const { sandbox, file } = await fresh();
    const newer = sandbox.oracle.addTerm('Newer');
    sandbox.oracle.addTerm('Unfinished');
    sandbox.oracle.termVersions.at(-1).lifecycleState = 'INACTIVE';
    await release(sandbox, file);
    expect(sandbox.draft().packages.at(-1).termId).toBe(newer.id);
  });

  it.each([
    { cloneNamesRevision: false },
    { cloneListedEarly: false, tagsSurviveClone: false },
    { releaseDateReadBack: 'iso-time', uniquePackageVersion: false },
    { newImageHasSchema: true, schemaUpdate: 'merge' },
    { newImageHasSchema: true, schemaUpdate: 'replace' },
  ])('works, and is not repeated, where Oracle answers %j', async (behaviour) => {
    const { sandbox, file } = await fresh();
    Object.assign(sandbox.oracle.behaviour, behaviour);
    expect((await release(sandbox, file)).error).toBe('');
    sandbox.takeWrites();
    expect((await release(sandbox, file)).error).toBe('');
    expect(sandbox.takeWrites()).toEqual([]);
  });
});
