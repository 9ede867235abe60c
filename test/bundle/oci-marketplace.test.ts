import { expect, it } from 'vitest';
import { digest, disk, IMAGE_NAME, sandboxForTest, serveFile, URL_PATH, VERSION } from '../support/fixtures.ts';
import { run, SUBMISSION, seedArtifact } from '../support/marketplace-workflow.ts';

it('takes a URL to a prepared image, then to a submitted revision, and then changes nothing', async () => {
  const sandbox = await sandboxForTest();
  const { oracle, chat } = sandbox;
  const inputs = {
    image_source_type: 'QCOW2 file URL',
    image_source_data: (await serveFile(disk())).imageUrl,
    sha256: digest('sha256', disk()),
  };

  const prepared = await run(sandbox, inputs, { event: 'workflow_dispatch' });
  expect(prepared.conclusion, prepared.log).toBe('success');
  expect(oracle.holds(URL_PATH.slice(1), disk())).toBe(true);
  expect(oracle.images).toMatchObject([{ displayName: IMAGE_NAME, lifecycleState: 'AVAILABLE' }]);
  expect(Object.keys(oracle.schemas[0].schemaData)).toHaveLength(12);
  expect(oracle.images[0].shapes.map(({ shape }) => shape)).toContain('VM.Standard.E6.Flex');
  expect(sandbox.takeWrites()).not.toContain('createArtifact');
  expect(prepared.summary).toMatch(/^### ✅ .* is ready as a Compute image, and not submitted/);

  const released = await run(sandbox, { ...inputs, release_to_marketplace: true });
  expect(sandbox.takeWrites()).toEqual(['createArtifact', ...SUBMISSION]);
  const draft = sandbox.draft();
  expect(draft.status).toBe('PENDING_REVIEW');
  expect(released.outputs).toEqual({
    image_id: oracle.images[0].id,
    artifact_id: oracle.artifacts.at(-1).id,
    revision_id: draft.id,
    package_id: draft.packages.find(({ isDefault }) => isDefault).id,
    package_version: VERSION,
    changed: 'true',
  });
  expect(released.summary.match(/^### /gm)).toHaveLength(1);
  expect(released.summary).toMatch(/^### ✅ .* is submitted for Oracle's review/);
  expect(chat.messages.map(({ text }) => text.split('\n')[0])).toEqual([
    expect.stringContaining('is ready'),
    expect.stringContaining('is submitted'),
  ]);

  const again = await run(sandbox, { ...inputs, release_to_marketplace: true, notify_mattermost: false });
  expect(again.outputs).toEqual({ ...released.outputs, changed: 'false' });
  expect([sandbox.takeWrites(), chat.messages.length]).toEqual([[], 2]);
});

it('plans all steps in a dry run, and neither writes nor notifies', async () => {
  const sandbox = await sandboxForTest();
  const result = await run(sandbox, {
    image_source_data: (await serveFile(disk())).imageUrl,
    release_to_marketplace: true,
    dry_run: true,
  });
  expect(result.conclusion, result.log).toBe('success');
  expect(result.summary).toMatch(/^### ✅ Dry run: .* needs 6 steps/);
  expect([sandbox.takeWrites(), sandbox.chat.messages]).toEqual([[], []]);
});

it('fails when the submission does, with one summary, and tells the channel why', async () => {
  const sandbox = await sandboxForTest();
  sandbox.inject({ match: 'submitListingRevisionForReview', effect: { status: 400, message: 'Icon is required' } });
  const result = await run(sandbox, { image_source_data: seedArtifact(sandbox), release_to_marketplace: true });
  expect(result.conclusion).toBe('failure');
  expect(result.summary.match(/^### .*/gm)).toEqual(['### ❌ Failed to submit the release']);
  expect(sandbox.chat.messages).toMatchObject([{ text: expect.stringMatching(/^:x: \*\*Failed.*Icon is required/s) }]);
});
