import { readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { job, workflow } from '../support/driver/fixture.ts';
import { runWorkflow } from '../support/driver/index.ts';
import { scratchFolder } from '../support/fixtures.ts';
import { serveRefs } from '../support/git.ts';
import { repositoryRoot } from '../support/runner/index.ts';

const RELEASE = '.github/workflows/release.yml';

/** Runs the project's own workflow, with the script `ci` in place of its CI. */
async function push(hub, version, ci = 'true') {
  const root = scratchFolder({
    [RELEASE]: readFileSync(join(repositoryRoot, RELEASE), 'utf8'),
    '.github/workflows/ci.yml': workflow({ check: job([ci]) }, { on: 'workflow_call' }),
  });
  for (const name of ['actions', 'dist']) symlinkSync(join(repositoryRoot, name), join(root, name));
  const repository = scratchFolder({ 'package.json': JSON.stringify({ version }) });
  const env = { GITHUB_API_URL: hub.env.GITHUB_API_URL };
  return (await runWorkflow(RELEASE, { root, repository, env })).conclusion;
}

it('tags a release of this project and moves v1, but not for -dev or after a failed CI', async () => {
  const earlier = 'f'.repeat(40);
  const hub = await serveRefs({ 'tags/v1.0.0': earlier, 'tags/v1': earlier });
  expect([await push(hub, '1.0.1-dev'), await push(hub, '1.0.1', 'false')]).toEqual(['success', 'failure']);
  expect(hub.writes).toEqual([]);
  expect([await push(hub, '1.0.1'), hub.writes]).toEqual(['success', ['POST tags/v1.0.1', 'PATCH tags/v1']]);
  expect(hub.commitOf('tags/v1')).toBe(hub.commitOf('tags/v1.0.1'));
});
