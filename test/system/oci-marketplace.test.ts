import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it, vi } from 'vitest';
import { createHub, runWorkflow } from '../support/driver/index.ts';
import {
  ARM_IMAGE,
  ARM_LISTING,
  disk,
  LISTING,
  sandboxForTest,
  scratchFolder,
  serveFile,
} from '../support/fixtures.ts';
import { run, SUBMISSION, seedArtifact, seedImage } from '../support/marketplace-workflow.ts';
import { oracleSettings } from '../support/repository.ts';

// The further ways through the workflow. They need no package, and are here to keep `npm test` short.

it.each([
  ['Compute Image OCID', seedImage, ['createArtifact', ...SUBMISSION]],
  ['Artifact OCID', seedArtifact, SUBMISSION],
])('from a %s only reads without a release, and with one submits', async (type, seed, writes) => {
  const sandbox = await sandboxForTest();
  const inputs = { image_source_type: type, image_source_data: seed(sandbox) };
  const resolved = await run(sandbox, inputs);
  expect(resolved.outputs).toMatchObject({ image_id: sandbox.oracle.images[0].id, revision_id: '', changed: 'false' });
  expect(sandbox.takeWrites()).toEqual([]);

  const released = await run(sandbox, { ...inputs, release_to_marketplace: true });
  expect(released.conclusion, released.log).toBe('success');
  expect(sandbox.takeWrites()).toEqual(writes);
  expect(sandbox.draft().status).toBe('PENDING_REVIEW');
  expect(sandbox.draft().packages.at(-1)).toMatchObject({
    artifactId: sandbox.oracle.artifacts.at(-1).id,
    isDefault: true,
  });
});

it("releases another distribution with a profile from the caller's repository and a signed URL, and shows no secret", async () => {
  const sandbox = await sandboxForTest({ listings: ['Tern Linux for Arm', 'Tern Linux'] });
  const source = await serveFile(disk());
  const signature = 'S1gnature'.repeat(4);
  const settings = oracleSettings(sandbox);
  const result = await run(
    sandbox,
    { profile: 'ci/tern.yml', release_to_marketplace: true },
    {
      secrets: {
        ...settings.secrets,
        IMAGE_SOURCE_URL: `${source.url}/n/${sandbox.oracle.namespace}/tern-24.10-cloud-arm64-2026-03-01.qcow2?sig=${signature}`,
      },
      repository: scratchFolder({ 'ci/tern.yml': readFileSync('examples/profiles/tern.yml', 'utf8') }),
    },
  );
  expect(result.conclusion, result.log).toBe('success');
  expect(sandbox.oracle.holds('tern/24.10/tern-24.10-cloud-arm64-2026-03-01.qcow2', disk())).toBe(true);
  expect(sandbox.oracle.artifacts.at(-1).machineImage).toMatchObject({
    username: 'tern',
    imageShapeCompatibilityEntries: { length: 5 },
  });
  expect(sandbox.draft('Tern Linux for Arm')).toMatchObject({
    status: 'PENDING_REVIEW',
    headline: 'Tern Linux 24.10 "Sandwich"',
    versionDetails: { number: '24.10+2026-03-01', releaseDate: 'Sun Mar 01 2026' },
  });

  const steps = result.jobs.flatMap((job) => job.steps);
  const shown = JSON.stringify([
    result.log,
    steps.map(({ outputs, summary }) => [outputs, summary]),
    sandbox.chat.messages,
  ]);
  for (const secret of [signature, ...Object.values(settings.secrets).map((value) => value.split('\n')[1] ?? value)])
    expect(shown).not.toContain(secret);
  expect(result.summary).not.toContain('***');
  expect(result.warnings).toEqual([]);
});

it('never lets an input reach a shell, and reports a bad one at once', async () => {
  const sandbox = await sandboxForTest();
  const marker = join(scratchFolder(), 'ran');
  const result = await run(sandbox, {
    image_source_type: 'Compute Image OCID',
    image_source_data: `"; touch ${marker}; $(touch ${marker})`,
  });
  expect(result.jobs.map(({ result: outcome }) => outcome)).toEqual(['failure', 'skipped']);
  expect(sandbox.chat.messages[0].text).toContain('Invalid Compute Image OCID');
  expect(existsSync(marker)).toBe(false);
});

it('queues runs for one listing, cancels none, and lets another listing pass', async () => {
  const sandbox = await sandboxForTest();
  const hub = createHub();
  const inputs = { image_source_data: seedArtifact(sandbox), release_to_marketplace: true, notify_mattermost: false };
  let open;
  const gate = new Promise((resolve) => {
    open = resolve;
  });
  const onStep = (_, job) => (job.id === 'release' ? gate : undefined);
  const queued = [1, 2, 3].map(() => run(sandbox, inputs, { hub, onStep }));
  await vi.waitFor(() => expect(hub.pending()).toBe(2), { timeout: 60_000 });

  await run(sandbox, { ...inputs, image_source_data: seedArtifact(sandbox, ARM_IMAGE.replace('.qcow2', '')) }, { hub });
  expect([sandbox.draft(ARM_LISTING).status, sandbox.draft(LISTING)]).toEqual(['PENDING_REVIEW', undefined]);
  open();
  expect((await Promise.all(queued)).map(({ outputs }) => outputs.changed).sort()).toEqual(['false', 'false', 'true']);
});

it('is started by the example that calls it', async () => {
  const sandbox = await sandboxForTest();
  const inputs = { image: seedArtifact(sandbox), release: true };
  await runWorkflow('examples/workflows/marketplace-by-hand.yml', {
    ...oracleSettings(sandbox),
    event: 'workflow_dispatch',
    inputs,
  });
  expect(sandbox.draft().status).toBe('PENDING_REVIEW');
});

it('announces an approval, and nothing else, through the scheduled example', async () => {
  const sandbox = await sandboxForTest();
  sandbox.oracle.review(sandbox.oracle.cloneRevision(LISTING).id, 'APPROVED');
  await runWorkflow('examples/workflows/announce-approvals.yml', { ...oracleSettings(sandbox), event: 'schedule' });
  expect(sandbox.chat.messages).toMatchObject([
    { text: expect.stringContaining(`${LISTING} 0.2 is [APPROVED](https://cloud.oracle.com/`) },
  ]);
  expect(sandbox.takeWrites()).toEqual([]);
});
