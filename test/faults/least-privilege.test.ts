import { expect, it } from 'vitest';
import { cleanRun, disturbInProcess, oracleScenario, s3Scenario } from '../support/crash-matrix.ts';
import { BASE, build } from '../support/fixtures.ts';
import { perform } from '../support/in-process.ts';

// What docs/permissions.md calls optional.
const OPTIONAL = [
  ...['ListBucket', 'ListMultipartUploads', 'ListParts', 'AbortMultipartUpload', 'GetObjectTagging', 'DeleteObject'],
  ...[
    'listMultipartUploads',
    'listMultipartUploadParts',
    'abortMultipartUpload',
    'deleteObject',
    'listWorkRequests',
    'listWorkRequestErrors',
    'listListingRevisionNotes',
  ],
];

async function restricted(scenario) {
  const sandbox = await scenario.start();
  sandbox.deny(...OPTIONAL);
  const computeWork = ({ path }) => path.startsWith('/20160918/workRequests');
  const denyComputeWork = () => sandbox.inject({ match: computeWork, times: 999, effect: { status: 404 } });
  const run = (inputs = {}) => {
    denyComputeWork();
    return perform('publish', { ...scenario.inputs, ...inputs }, sandbox.env);
  };
  return { sandbox, run };
}

it.each([
  ['S3', s3Scenario, 'UploadPart'],
  ['Oracle', oracleScenario, 'uploadPart'],
])(
  'publishes to %s, repeats nothing, and recovers from a kill without the optional permissions',
  async (_, makeScenario, part) => {
    const scenario = makeScenario();
    const clean = await cleanRun(scenario);
    const { sandbox, run } = await restricted(scenario);
    await disturbInProcess(scenario, sandbox, part, 'kill');
    expect((await run()).error).toBe('');
    expect(scenario.state(sandbox)).toEqual({ ...clean.state, uploads: 1 });
    sandbox.takeWrites();
    expect((await run()).outputs.changed).toBe(false);
    expect(sandbox.takeWrites()).toEqual([]);
  },
);

it('still refuses other bytes, and fetches, without them', async () => {
  const { sandbox, run } = await restricted(s3Scenario());
  await run();
  expect((await run({ directory: build({ '.raw': 'other' }) })).error).toContain('Other bytes are already published');
  expect((await perform('s3-fetch', { bucket: 'images', 'base-name': BASE }, sandbox.env)).outputs.files).toHaveLength(
    3,
  );
});

it('says which permission would give the reason for a failed import', async () => {
  const { run } = await restricted(oracleScenario({ behaviour: { failImport: 'Bad disk' } }));
  expect((await run()).error).toContain('takes the permission `inspect work-requests`');
});

it('loses nothing when the credentials may write but not read', async () => {
  const scenario = s3Scenario();
  const { sandbox, run } = await restricted(scenario);
  await run();
  const before = scenario.state(sandbox);
  sandbox.deny('GetObject', 'HeadObject');
  expect((await run({ directory: build({ '.raw': 'other' }), overwrite: true })).error).toContain('`s3:GetObject`');
  expect(scenario.state(sandbox)).toEqual(before);
});

it('names a missing required permission', async () => {
  const { sandbox, run } = await restricted(s3Scenario());
  sandbox.deny('PutObjectTagging');
  expect((await run()).error).toContain('`s3:PutObjectTagging`');
});
