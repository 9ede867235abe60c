import { mkdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { readBuild } from '../../src/s3/build.ts';
import { scanFolder } from '../../src/s3/folder.ts';
import { BASE, build, RELEASE, sandboxForTest, scratchFolder, writeBuild, writeFile } from '../support/fixtures.ts';
import { perform } from '../support/in-process.ts';

const parse = (directory, inputs = {}) => perform('release-parse', { directory, ...inputs });
const suffixesOf = async (directory, base) =>
  (await readBuild(await scanFolder(directory), base)).files.map(({ suffix }) => suffix);

it('passes values through unchanged, and needs none of the informational keys', async () => {
  expect((await parse(build())).outputs).toMatchObject({
    'base-name': BASE,
    cname: 'kvm-sample_prod-amd64-2150.10',
    version: '2150.10',
    commit: '1234e567',
    platform: 'kvm',
    'platform-variant': undefined,
    architecture: 'amd64',
    builds: [BASE],
  });
});

it('takes the architecture only from the requirements and the platform only from its own key', async () => {
  const release = `${RELEASE.replace('PLATFORM=kvm', 'PLATFORM="metal,openstackbaremetal"')}GARDENLINUX_FEATURES_PLATFORMS=aws\n`;
  const { outputs } = await parse(build({ '.release': release, '.requirements': 'autoinstall=false\narch=arm64' }));
  expect(outputs).toMatchObject({ architecture: 'arm64', platform: 'metal,openstackbaremetal' });
});

it('refuses a build without a requirements file', async () => {
  expect((await parse(build({ '.requirements': undefined }))).error).toMatch(
    /\.requirements` is missing. The architecture is never guessed/,
  );
});

it('reports the problems of both files together', async () => {
  const release = RELEASE.replace('GARDENLINUX_PLATFORM=kvm\n', '').replace('VERSION=2150.10', 'VERSION=');
  const { problems } = await parse(build({ '.release': release, '.requirements': 'uefi=maybe' }));
  expect(problems).toEqual([
    expect.stringContaining('`GARDENLINUX_VERSION` is empty'),
    expect.stringContaining('has no `GARDENLINUX_PLATFORM` line'),
    expect.stringContaining('has no `arch` line'),
    expect.stringContaining('line 1: `uefi` is `maybe`'),
  ]);
});

it('gives each file to the right one of several builds, with every dot of its suffix', async () => {
  const directory = scratchFolder();
  for (const base of ['x-1877', 'x-1877.1', 'x-1877.10']) writeBuild(directory, { '.gcpimage.tar.gz.log': base }, base);
  for (const base of ['x-1877', 'x-1877.1'])
    expect(await suffixesOf(directory, base)).toEqual(['.gcpimage.tar.gz.log', '.release', '.requirements']);
  expect((await parse(directory)).outputs).toMatchObject({
    builds: ['x-1877', 'x-1877.1', 'x-1877.10'],
    'base-name': undefined,
  });
  expect((await parse(directory, { 'base-name': 'x-1877.1' })).outputs['base-name']).toBe('x-1877.1');
  expect((await parse(directory, { 'base-name': 'y' })).error).toContain(
    'Set `base-name` to one of `x-1877`, `x-1877.1`',
  );
});

it('follows a link to a file, takes a linked release file for an alias, and names what belongs to no build', async () => {
  const directory = build();
  symlinkSync(writeFile('elsewhere', 'image'), join(directory, `${BASE}.raw`));
  symlinkSync(`${BASE}.release`, join(directory, 'kvm-amd64.release'));
  mkdirSync(join(directory, `${BASE}.work`));
  writeFile('notes.txt', '', directory);
  const { outputs, summary } = await parse(directory);
  expect(outputs.builds).toEqual([BASE]);
  expect(await suffixesOf(directory, BASE)).toEqual(['.raw', '.release', '.requirements']);
  for (const row of ['`kvm-amd64.release` | alias', '.work` | folder', '`notes.txt` | file'])
    expect(summary).toContain(row);
});

it('refuses a build with a dangling link rather than publish it without that file', async () => {
  const directory = build();
  symlinkSync('gone', join(directory, `${BASE}.raw`));
  expect((await parse(directory)).error).toContain('.raw` is a link to a file that does not exist');
});

it('explains a folder that is missing or holds no build', async () => {
  expect((await parse('no/such/folder')).error).toContain('`no/such/folder` does not exist');
  expect((await parse(build({ '.release': undefined }))).error).toContain('holds no build');
});

it('finds builds across subfolders, says which hold each, and refuses a name that is in two', async () => {
  const directory = scratchFolder();
  writeBuild(join(directory, 'one'), {}, 'a');
  writeFile('logs/a.log', '', directory);
  writeBuild(join(directory, 'two'), {}, 'b');
  writeBuild(join(directory, 'odd[name]'), {}, 'c');
  expect((await parse(directory, { subfolders: true })).outputs['subfolder-patterns']).toEqual({
    a: '{logs,one}',
    b: 'two',
  });
  writeFile('two/a.log', '', directory);
  expect((await parse(directory, { subfolders: true })).error).toContain('`a.log` is in both `logs` and `two`');
});

it('warns of what is probably a slip, and passes it through', async () => {
  const release = RELEASE.replace(/FEATURES=.*/, 'FEATURES="server cloud"');
  const slips = build({ '.release': release, '.requirements': 'arch=x86_64\nsecure_boot=true\nautoinstall=false' });
  const { warnings, outputs } = await parse(slips);
  expect(warnings.split('\n')).toEqual(
    [/line 2: `secure_boot` is ignored.*`secureboot`/, /architecture `x86_64`/, /separated by commas/].map((each) =>
      expect.stringMatching(each),
    ),
  );
  expect([outputs.architecture, (await parse(build())).warnings]).toEqual(['x86_64', '']);
  expect(
    (await perform('s3-publish', { directory: slips, bucket: 'images', 'dry-run': true }, (await sandboxForTest()).env))
      .warnings,
  ).toBe(warnings);
  expect((await parse(scratchFolder({ '.release': RELEASE }))).error).toContain("Put the build's name before");
});

it("takes the manual's two files", async () => {
  const blocks = [...readFileSync('docs/s3.md', 'utf8').matchAll(/```sh\n(# (\S+)\. .*?)```/gs)];
  expect(await parse(scratchFolder(Object.fromEntries(blocks.map(([, text, name]) => [name, text]))))).toMatchObject({
    error: '',
    warnings: '',
    outputs: { version: '24.10' },
  });
});
