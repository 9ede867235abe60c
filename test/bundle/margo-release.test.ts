import { expect, it } from 'vitest';
import { runWorkflow } from '../support/driver/index.ts';
import { serveRefs } from '../support/git.ts';
import { LOGIN, margoPackage, serveRegistry } from '../support/margo.ts';

it('publishes, compares and tags a release, and leaves a -dev or a skipped version out', async () => {
  const [registry, hub] = await Promise.all([serveRegistry(), serveRefs({ 'tags/0.9.0': 'f'.repeat(40) })]);
  const run = (version) =>
    runWorkflow('.github/workflows/margo-release.yml', {
      repository: margoPackage((description) => Object.assign(description.metadata, { version })),
      inputs: { repository: registry.name, tag: true },
      secrets: LOGIN,
      env: { GITHUB_API_URL: hub.env.GITHUB_API_URL },
    });
  const [development, skipped] = await Promise.all([run('1.0.0-dev'), run('0.9.2')]);
  expect([development.conclusion, skipped.errors, registry.writes]).toEqual([
    'success',
    [expect.stringContaining('skips a version')],
    [],
  ]);

  const { conclusion, outputs, summary, log } = await run('1.0.0');
  expect(conclusion, log).toBe('success');
  expect(outputs).toMatchObject({ reference: `${registry.name}:1.0.0`, changed: 'true' });
  expect(summary).toMatch(/is valid[\s\S]*is now published[\s\S]*the same as in[\s\S]*Released 1.0.0/);
  expect(JSON.parse(registry.manifests.get('1.0.0')).annotations['org.opencontainers.image.revision']).toBe(
    hub.commitOf('tags/1.0.0'),
  );
});
