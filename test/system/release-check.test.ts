import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { CHECK_IDS } from '../../src/checks/ids.ts';
import { runWorkflow } from '../support/driver/index.ts';
import { HOST_FAULTS } from '../support/rpm-release/host-faults.ts';
import { prepareImages } from '../support/rpm-release/images.ts';
import { add, change, drop } from '../support/rpm-release/index.ts';
import { expectFailure, inputsFor, readResults } from '../support/rpm-release/outcome.ts';
import { ARCHES, REPO_FILE, releasePackage, rpm } from '../support/rpm-release/packages.ts';
import { realTools } from '../support/rpm-release/real-tools.ts';
import { releaseForSuite } from '../support/rpm-release/suite.ts';
import { runAction } from '../support/runner/index.ts';
import { tool } from '../support/system.ts';

const release = releaseForSuite(realTools);
let engine;
beforeAll(async () => {
  engine = await prepareImages(release);
}, 900_000);
afterAll(() => engine?.podman('rmi', '--all', '--force'));

async function check(inputs, options = {}) {
  const run = await runAction('actions/release-check', {
    with: inputsFor(release, { engine: 'podman', ...inputs }),
    env: engine.env,
    ...options,
  });
  return { ...run, ...(run.outputs.results && readResults(run.outputs.results)) };
}
const containers = async () => (await engine.podman('ps', '--all', '--quiet')).trim();
const native = { arches: 'x86_64' };
const withFiles = (files) => (r) =>
  r.publish('BaseOS', 'x86_64', change('almalinux-release', releasePackage('10.1-1', 'x86_64', files)));

describe('a clean release', () => {
  it('passes all twelve checks', async () => {
    const result = await check({ ...native, checks: 'all,srpm-consistency', 'hash-isos': true, previous: '10.0' });
    expect(result.findings, result.log).toEqual([]);
    expect(result.code).toBe(0);
    expect([...new Set(result.having('passed').map(({ check }) => check))]).toEqual([...CHECK_IDS, 'changes']);
    for (const id of CHECK_IDS) expect(result.log).toMatch(new RegExp(`^OK +${id}: `, 'm'));
    expect(await containers()).toBe('');
    const junit = await tool('/usr/bin/python3', [
      '-c',
      'import sys, xml.etree.ElementTree as E; print(len(E.parse(sys.argv[1]).findall(".//testcase")))',
      result.outputs.junit,
    ]);
    expect(Number(junit)).toBe(result.results.length);
  });

  it('passes the host checks on all six architectures', async () => {
    const result = await check({ arches: ARCHES.join() });
    expect([result.findings, result.cells('skipped')]).toEqual([[], ['iso-checksums i686', 'iso-presence i686']]);
  });

  it('resolves four architectures in one native container', async () => {
    const result = await check({ checks: 'resolve' });
    expect(
      result.having('passed').map(({ detail }) => detail.split(' in ')[0]),
      result.log,
    ).toEqual(Array(4).fill('9 packages'));
    expect(result.log.match(/Starting .*/g)).toEqual([expect.stringContaining('(linux/amd64)')]);
  });

  it.each(['beta', 'pungi', 'pulp'])('can be installed and upgraded to from %s', async (source) => {
    // Pulp's own packages lie over the stable ones, which are then still those of 10.0.
    if (source === 'pulp')
      release.editProfile((profile) => Object.assign(profile.sources.pulp, { root: release.root('previous') }));
    const result = await check({ ...native, source, checks: 'resolve,upgrade' });
    expect(result.cells('passed'), result.log).toEqual(['resolve x86_64', 'upgrade x86_64']);
  });

  it.each(['w6.gzdio', 'w6.xzdio', 'w.ufdio'])('has a repos package whose payload is %s', async (payload) => {
    await release.publish('BaseOS', 'x86_64', change('almalinux-repos', { payload }));
    expect((await check({ ...native, checks: 'repos-package' })).cells('passed')).toEqual(['repos-package x86_64']);
  });
});

const rivals = (r) =>
  r.publish('AppStream', 's390x', add(rpm('vi', '1', 's390x', { conflicts: ['emacs'] }), rpm('emacs', '1', 's390x')));
const CONTAINER_FAULTS = [
  [
    'resolve',
    'a missing dependency on a foreign architecture',
    (r) => r.publish('BaseOS', 's390x', drop('libcore')),
    's390x',
    ['editor-2.0-1.s390x', 'nothing provides libcore'],
    {},
  ],
  [
    'resolve',
    'a broken package in a disabled repository',
    (r) => r.publish('SAP', 'ppc64le', add(rpm('erp', '1', 'ppc64le', { requires: ['libcore >= 9'] }))),
    'ppc64le',
    ['erp-1-1.ppc64le', 'libcore >= 9'],
    {},
  ],
  [
    'resolve',
    'a dependency that only a disabled repository has',
    (r) => r.publish('AppStream', 'x86_64', change('editor', { requires: ['headers'] })),
    'x86_64',
    ['editor-2.0-1.x86_64', 'from a disabled one'],
  ],
  [
    'resolve',
    'a broken newest build beside a good older one',
    (r) => r.publish('AppStream', 'x86_64', add(rpm('editor', '2.1', 'x86_64', { requires: ['gone'] }))),
    'x86_64',
    ['editor-2.1-1.x86_64', 'nothing provides gone'],
  ],
  [
    'resolve',
    'a broken multilib package',
    (r) => r.publish('AppStream', 'x86_64', add(rpm('editor', '2.0', 'i686', { requires: ['lib32'] }))),
    'x86_64',
    ['editor-2.0-1.i686', 'lib32'],
  ],
  [
    'resolve',
    'two packages that conflict',
    rivals,
    's390x',
    ['It conflicts with', 'emacs-1-1.s390x', 'vi-1-1.s390x'],
    {},
  ],
  [
    'resolve',
    'a dead repository',
    (r) => r.site.remove(r.repoUrl('extras', 'aarch64')),
    'aarch64',
    ["repo 'extras'"],
    {},
  ],
  [
    'resolve',
    'a disabled BaseOS',
    (r) =>
      r.publish(
        'BaseOS',
        'x86_64',
        change('almalinux-repos', ({ files }) => ({
          files: { [REPO_FILE]: files[REPO_FILE].replace('enabled=1', 'enabled=0') },
        })),
      ),
    'x86_64',
    ['do not enable `BaseOS`'],
  ],

  [
    'os-release',
    'an old VERSION_ID, though the image has the right one',
    withFiles({ '/etc/os-release': 'ID=almalinux\nVERSION_ID="10.0"\n' }),
    'x86_64',
    ['VERSION_ID', '"actual":"10.0"'],
  ],
  [
    'os-release',
    'another ID',
    withFiles({ '/etc/os-release': 'ID="rhel"\nVERSION_ID="10.1"\n' }),
    'x86_64',
    ['`ID`', 'rhel'],
  ],
  [
    'os-release',
    'a release file of 10.10',
    withFiles({ '/etc/almalinux-release': 'AlmaLinux release 10.10\n' }),
    'x86_64',
    ['/etc/almalinux-release', '10.10'],
  ],

  [
    'upgrade',
    'an update that cannot be installed',
    (r) => r.publish('BaseOS', 'x86_64', change('libcore', { requires: ['gone'] })),
    'x86_64',
    ['libcore-1.10-1.x86_64', 'status 1'],
  ],
  [
    'upgrade',
    'an unsigned update',
    (r) => r.publish('BaseOS', 'x86_64', change('libcore', { unsigned: true })),
    'x86_64',
    ['libcore-1.10-1.x86_64.rpm is not signed'],
  ],
  [
    'upgrade',
    'a scriptlet that fails',
    (r) => r.publish('BaseOS', 'x86_64', change('libcore', { script: 'error("planted")' })),
    'x86_64',
    ['libcore', 'status 1'],
  ],
  [
    'upgrade',
    'a release package that stays behind',
    (r) => r.publish('BaseOS', 'x86_64', change('almalinux-release', releasePackage('10.0-2', 'x86_64'))),
    'x86_64',
    ['almalinux-release', '"actual":"10.0"'],
  ],
  [
    'upgrade',
    'a start from the current version',
    (r) => r.editProfile((profile) => Object.assign(profile, { 'previous-image': profile.image })),
    'x86_64',
    ['proves nothing', 'localhost/release-test:10'],
  ],
].map(([id, fault, plant, arches, culprits, inputs = native]) => [id, fault, plant, arches, culprits, inputs]);

it.each([...CONTAINER_FAULTS, ...HOST_FAULTS])(
  '%s fails for %s',
  async (...[id, , plant, arches, culprits, inputs]) => {
    await plant(release);
    const result = await check({ checks: id, ...inputs });
    expectFailure(result, id, arches, culprits);
    expect(result.code).toBe(1);
    expect(result.log).toMatch(new RegExp(`^FAIL ${id}: `, 'm'));
  },
);

describe('resolve', () => {
  it('accepts an allowed conflict and an obsoleted package, and names an entry that is of no use', async () => {
    await rivals(release);
    await release.publish('CRB', 's390x', add(rpm('new-zones', '1', 'noarch', { obsoletes: ['zones < 3000'] })));
    release.editProfile((profile) =>
      Object.assign(profile.majors[10], { 'allow-unresolved': [['vi', 'emacs'], 'nano'] }),
    );
    const result = await check({ checks: 'resolve', arches: 's390x' });
    expect(result.findings).toMatchObject([
      { package: 'zones-2026a-1.noarch', message: expect.stringContaining('new-zones-1-1.noarch'), warning: true },
      { package: 'nano', warning: true },
    ]);
    expect(result.code).toBe(0);
  });

  it('does not excuse two broken packages that obsolete each other', async () => {
    const twin = (name, other) => rpm(name, '1', 'noarch', { obsoletes: [other], requires: ['gone'] });
    await release.publish('CRB', 's390x', add(twin('castor', 'pollux'), twin('pollux', 'castor')));
    const { findings } = await check({ checks: 'resolve', arches: 's390x' });
    expect(findings.filter(({ warning }) => !warning).map((finding) => finding.package)).toEqual([
      'castor-1-1.noarch',
      'pollux-1-1.noarch',
    ]);
  });

  it("takes dependencies from other people's repositories, and does not judge those", async () => {
    await release.publish('AppStream', 's390x', change('editor', { requires: ['outside'] }));
    await release.publish(
      'SAP',
      's390x',
      add(rpm('outside', '1', 'noarch'), rpm('wreck', '1', 'noarch', { requires: ['gone'] })),
      'beta',
    );
    release.editProfile((profile) =>
      Object.assign(profile, { dependencies: [release.repoUrl('SAP', '{arch}', 'beta')] }),
    );
    expect((await check({ checks: 'resolve', arches: 's390x' })).findings).toEqual([]);
  });
});

describe('a container that hangs', () => {
  const hang = () => new Promise((asked) => release.site.set(release.find('BaseOS', 'x86_64', 'libcore'), asked));

  it('is removed at its time limit', async () => {
    void hang();
    release.editProfile((profile) => Object.assign(profile.arches.x86_64, { 'upgrade-timeout': 0.05 }));
    expectFailure(await check({ ...native, checks: 'upgrade' }), 'upgrade', 'x86_64', ['within 3.0 s']);
    expect(await containers()).toBe('');
  });

  it('is removed when the run is cancelled', async () => {
    const hanging = hang();
    const result = await check(
      { ...native, checks: 'upgrade' },
      { onStart: (child) => void hanging.then(() => child.kill('SIGINT')) },
    );
    expect(result.summary).toContain('Cancelled');
    expect(result.outputs.results).toBeUndefined();
    expect(await containers()).toBe('');
  });
});

it('runs the whole workflow, with a job for the containers', async () => {
  await release.publish('BaseOS', 'x86_64', change('libcore', { requires: ['gone'] }));
  const result = await runWorkflow('.github/workflows/release-check.yml', {
    inputs: { source: 'stable', version: '10.1', arches: 'x86_64,i686', profile: release.profile },
    env: { ...engine.env, DOCKER_HOST: `unix://${release.folder}/no-docker.sock` },
  });
  expect(result.jobs.map(({ name, result }) => `${name}: ${result}`)).toEqual([
    'Plan: success',
    'Check host: failure',
    'Check x86_64: failure',
    'Report: failure',
  ]);
  expect(result.jobs.at(-1).summary).toContain('3 of 11 checks failed');
});
