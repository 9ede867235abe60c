import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { CATALOG } from '../../src/catalog.ts';
import { build, disk, IMAGE, MIB, noise, sandboxForTest, scratchFolder, writeFile } from '../support/fixtures.ts';
import { repositoryRoot, runAction } from '../support/runner/index.ts';
import { tool } from '../support/system.ts';

// With an empty cache and no network, so that a dependency would show.
const npm = (cwd, ...args) =>
  tool('npm', [...args, '--offline', '--no-audit', '--no-fund', `--cache=${scratchFolder()}`], {
    cwd,
    env: { PATH: process.env.PATH, HOME: scratchFolder() },
  });

async function tarball() {
  const folder = scratchFolder();
  await npm(repositoryRoot, 'pack', `--pack-destination=${folder}`);
  return join(folder, readdirSync(folder)[0]);
}

it.each([
  ['the tarball of `npm pack`', tarball],
  ['a git URL', async () => `git+file://${repositoryRoot}`],
])('installs from %s, and runs the main job', async (_, source) => {
  const prefix = scratchFolder();
  await npm(scratchFolder(), 'install', '--global', `--prefix=${prefix}`, await source());
  const args = [
    'publish',
    '--sandbox',
    '--json',
    '--directory',
    build(),
    '--bucket',
    'images',
    '--image',
    writeFile(IMAGE, disk()),
    '--release-to-marketplace',
  ];
  const printed = await tool(join(prefix, 'bin/image-actions'), args, {
    cwd: scratchFolder(),
    env: { PATH: process.env.PATH },
  });
  expect(JSON.parse(printed)).toMatchObject({
    key: expect.stringContaining('meta/singles/'),
    'revision-id': expect.stringMatching(/^ocid1/),
    changed: true,
  });
});

it('starts every action from what `git archive` gives, whose `dist/` has at most 20 MB', async () => {
  const [root, archive] = [scratchFolder(), join(scratchFolder(), 'all.tar')];
  await tool('git', ['archive', `--output=${archive}`, 'HEAD'], { cwd: repositoryRoot });
  await tool('tar', ['-xf', archive], { cwd: root });
  for (const folder of ['.', 's3-publish', ...Object.keys(CATALOG).map((name) => `actions/${name}`)]) {
    expect((await runAction(folder, { root, with: { summary: 'maybe' } })).errors.at(-1), folder).toContain(
      'must be true or false',
    );
  }
  const sizes = readdirSync(join(root, 'dist'), { recursive: true }).map(
    (name) => statSync(join(root, 'dist', name)).size,
  );
  expect(sizes.reduce((sum, size) => sum + size)).toBeLessThanOrEqual(20e6);
});

it('draws a progress bar on a terminal, and writes plain lines to a pipe', async () => {
  const sandbox = await sandboxForTest();
  sandbox.inject({
    match: 'UploadPart',
    times: 99,
    effect: { before: () => new Promise((done) => setTimeout(done, 6000)) },
  });
  const publish = (seed) =>
    `'${process.execPath}' dist/cli.js s3-publish --bucket images --overwrite --directory ${build({ '.raw': noise(9 * MIB, seed) })} 2>&1`;
  const options = { cwd: repositoryRoot, env: { PATH: process.env.PATH, SHELL: '/bin/sh', ...sandbox.env } };
  expect(await tool('script', ['--quiet', '--return', '--command', publish('a'), '/dev/null'], options)).toMatch(
    /\[K[█░]{20} .* of 9\.\d MiB/,
  );
  const piped = await tool('sh', ['-c', publish('b')], options);
  expect([/^.* of 9\.\d MiB \(\d+%\)/m.test(piped), /[\r█░]|\[K/.test(piped)]).toEqual([true, false]);
});
