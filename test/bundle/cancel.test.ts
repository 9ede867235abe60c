import { expect, it } from 'vitest';
import { runWorkflow } from '../support/driver/index.ts';
import { build, disk, IMAGE, IMAGE_NAME, MIB, noise, sandboxForTest, writeFile } from '../support/fixtures.ts';
import { oracleSettings } from '../support/repository.ts';
import { runAction } from '../support/runner/index.ts';

/** Cancels as GitHub does, while `operation` hangs: SIGINT, and no mercy 7.5 seconds later. */
async function cancelAt(sandbox, operation, inputs) {
  let child;
  let deadline;
  const match = (request) => {
    if (request.operation !== operation) return false;
    deadline ??= child.kill('SIGINT') && setTimeout(() => child.kill('SIGKILL'), 7500);
    return true;
  };
  sandbox.inject({ match, times: 99, effect: 'stall' });
  const result = await runAction('.', {
    with: inputs,
    env: sandbox.env,
    onStart(started) {
      child = started;
    },
  });
  clearTimeout(deadline);
  expect([result.code, result.summary.split('\n')[0]]).toEqual([
    1,
    expect.stringContaining('Cancelled while trying to publish'),
  ]);
  return result;
}

const s3Inputs = () => ({ directory: build({ '.raw': noise(9 * MIB, 'raw') }), bucket: 'images' });

it('aborts the upload to S3, says what is missing, and tells the channel', async () => {
  const sandbox = await sandboxForTest();
  const { summary } = await cancelAt(sandbox, 'UploadPart', s3Inputs());
  expect(sandbox.s3.uploads).toEqual([]);
  expect(summary).toContain('.raw` | not uploaded |');
  expect(summary).toContain('| Document | not written |');
  expect(sandbox.chat.messages[0].text).toContain('Cancelled');
});

it('aborts the upload to Oracle', async () => {
  const sandbox = await sandboxForTest();
  const { summary } = await cancelAt(sandbox, 'uploadPart', { image: writeFile(IMAGE, disk()) });
  expect([sandbox.oracle.uploads, summary]).toEqual([[], expect.stringContaining('| Upload | ⏹️ cancelled |')]);
});

it('says what it had to leave when the service does not answer any more', async () => {
  const sandbox = await sandboxForTest();
  sandbox.inject({ match: ({ operation }) => /Abort|post/.test(operation), times: 99, effect: 'stall' });
  const { summary } = await cancelAt(sandbox, 'UploadPart', s3Inputs());
  expect(summary).toMatch(/An unfinished upload of .*\.raw` was left in the bucket/);
});

it('names the artifact that goes on at Oracle when the workflow is cancelled', async () => {
  const sandbox = await sandboxForTest();
  sandbox.oracle.behaviour.hangArtifact = true;
  const controller = new AbortController();
  sandbox.inject({ match: 'getArtifact', skip: 1, effect: { before: () => controller.abort() } });
  const inputs = {
    image_source_data: sandbox.oracle.addImage({ displayName: IMAGE_NAME }).id,
    release_to_marketplace: true,
  };
  const { summary } = await runWorkflow('.github/workflows/oci-marketplace.yml', {
    ...oracleSettings(sandbox),
    inputs,
    signal: controller.signal,
  });
  expect(summary).toMatch(new RegExp(`\\| Artifact \\| ⏹️ cancelled \\|.*${sandbox.oracle.artifacts.at(-1).id}`));
  expect(sandbox.chat.messages[0].text).toContain('Cancelled');
});
