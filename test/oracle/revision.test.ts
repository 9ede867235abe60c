import { expect, it } from 'vitest';
import { LISTING, sandboxForTest } from '../support/fixtures.ts';
import { perform } from '../support/in-process.ts';

async function reviewed(status, note?) {
  const sandbox = await sandboxForTest();
  const revision = sandbox.oracle.review(sandbox.oracle.cloneRevision(LISTING).id, status, note);
  const run = (inputs = {}) => perform('oci-revision', { listing: LISTING, ...inputs }, sandbox.env);
  return { sandbox, revision, run, publish: (inputs = {}) => run({ operation: 'publish', ...inputs }) };
}

it("reports a rejection with Oracle's notes, by listing or by id, and writes nothing", async () => {
  const { sandbox, revision, run } = await reviewed('REJECTED', 'The logo is missing.');
  for (const inputs of [{}, { listing: '', 'revision-id': revision.id }]) {
    const { outputs, summary } = await run(inputs);
    expect(outputs).toMatchObject({
      status: 'REJECTED',
      'revision-id': revision.id,
      notes: [{ text: 'The logo is missing.' }],
      changed: false,
    });
    expect(summary).toMatch(/was rejected.*The logo is missing/s);
  }
  expect(sandbox.takeWrites()).toEqual([]);
});

it('publishes an approved revision once, and only when asked', async () => {
  const { sandbox, run, publish } = await reviewed('APPROVED');
  await run();
  expect((await publish({ 'dry-run': true })).outputs).toMatchObject({ status: 'APPROVED', changed: true });
  expect(sandbox.takeWrites()).toEqual([]);
  sandbox.inject({ match: 'publishListingRevision', effect: 'lose-reply' });
  expect((await publish({ wait: true })).outputs).toMatchObject({ status: 'PUBLISHED', changed: true });
  expect(sandbox.oracle.revisionsOf(LISTING).map(({ status }) => status)).toEqual(['UNPUBLISHED', 'PUBLISHED']);
  sandbox.takeWrites();
  expect((await publish()).outputs).toMatchObject({ status: 'PUBLISHED', changed: false });
  expect(sandbox.takeWrites()).toEqual([]);
});

it('does not say published while Oracle is still at it, and fails with the reason if Oracle does', async () => {
  const { sandbox, publish } = await reviewed('APPROVED');
  sandbox.oracle.behaviour.hangPublish = true;
  expect((await publish()).summary).toContain('is being published');
  expect((await publish({ wait: true })).error).toContain('Timed out after 3 h');
  Object.assign(sandbox.oracle.behaviour, { hangPublish: false, failPublish: 'Replication failed' });
  expect((await publish({ wait: true })).error).toContain('Replication failed');
});

it.each([
  ['NEW', {}, 'Submit it for review first'],
  ['PENDING_REVIEW', {}, "Wait for Oracle's approval"],
  ['APPROVED', { 'package-version': '9.9' }, 'is for version 0.2, not 9.9'],
  ['APPROVED', { listing: '' }, 'Give either `revision-id` or `listing`'],
])('refuses to publish a revision that is %s with %j', async (status, inputs, message) => {
  const { sandbox, publish } = await reviewed(status);
  expect((await publish(inputs)).error).toContain(message);
  expect(sandbox.takeWrites()).toEqual([]);
});

it('does not make a private listing public', async () => {
  const { sandbox, publish } = await reviewed('APPROVED');
  sandbox.oracle.revisions[0].status = 'PUBLISHED_AS_PRIVATE';
  expect((await publish()).error).toContain('would make it public');
});
