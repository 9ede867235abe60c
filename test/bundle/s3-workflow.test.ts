import { expect, it } from 'vitest';
import { runWorkflow } from '../support/driver/index.ts';
import { keyOf, sandboxForTest, scratchFolder, writeBuild } from '../support/fixtures.ts';
import { pick } from '../support/repository.ts';

const WORKFLOW = '.github/workflows/s3-publish.yml';
const KEYS = ['AWS_ACCESS_KEY_ID', 'AWS_SECRET_ACCESS_KEY'];

const artifacts = () => ({
  'build-a': writeBuild(scratchFolder(), { '.raw': 'a' }, 'a-1.10'),
  'build-b': writeBuild(scratchFolder(), { '.raw': 'b' }, 'b-1.10'),
  'build-logs': scratchFolder({ 'a-1.10.log': 'log' }),
  coverage: scratchFolder({ 'a-1.10.html': '' }),
});

const run = (sandbox, inputs, options = {}) =>
  runWorkflow(WORKFLOW, {
    inputs: { bucket: 'images', endpoint: sandbox.url, ...inputs },
    secrets: pick(sandbox.env, KEYS),
    artifacts: artifacts(),
    ...options,
  });
const documents = ({ s3 }) =>
  s3
    .keys()
    .filter((key) => key.startsWith('meta/'))
    .sort();

it('publishes each build that matches a pattern in a job of its own, which downloads only its artifacts', async () => {
  const sandbox = await sandboxForTest();
  const result = await run(sandbox, { artifact_pattern: 'build-*' });
  expect(result.conclusion, result.log).toBe('success');
  expect(result.outputs.builds).toBe('["a-1.10","b-1.10"]');
  expect(result.jobs.filter(({ id }) => id === 'publish').map(({ steps }) => steps[0].with.pattern)).toEqual([
    '{build-a,build-logs}',
    'build-b',
  ]);
  expect(sandbox.document('meta/singles/a-1.10').paths.map(({ suffix }) => suffix)).toEqual([
    '.log',
    '.raw',
    '.release',
    '.requirements',
  ]);
  expect(documents(sandbox)).toHaveLength(2);

  sandbox.takeWrites();
  expect((await run(sandbox, { artifact_pattern: 'build-*' })).conclusion).toBe('success');
  expect(sandbox.takeWrites()).toEqual([]);
});

it('takes one artifact by name, and assumes a role in place of the keys', async () => {
  const sandbox = await sandboxForTest();
  const role = 'arn:aws:iam::111122223333:role/release';
  const result = await run(
    sandbox,
    { artifact_name: 'build-b', role_to_assume: role },
    {
      secrets: { AWS_ACCESS_KEY_ID: 'stale-key', AWS_SECRET_ACCESS_KEY: 'stale-secret' },
      roles: { [role]: pick(sandbox.env, KEYS) },
      permissions: { 'id-token': 'write' },
    },
  );
  expect(result.conclusion, result.log).toBe('success');
  expect(documents(sandbox)).toEqual(['meta/singles/b-1.10']);
});

it('publishes the other builds when one is refused', async () => {
  const sandbox = await sandboxForTest();
  sandbox.s3.put(keyOf('.raw', 'a-1.10'), 'other');
  expect((await run(sandbox, { artifact_pattern: 'build-*' })).conclusion).toBe('failure');
  expect(documents(sandbox)).toEqual(['meta/singles/b-1.10']);
});

it('fails when no artifact matches', async () => {
  const result = await run(await sandboxForTest(), { artifact_pattern: 'none-*' });
  expect([result.conclusion, result.errors[0]]).toEqual([
    'failure',
    expect.stringContaining('No artifact of this run matches'),
  ]);
});
