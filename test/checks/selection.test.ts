import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { applyAllowList } from '../../src/checks/container/resolve.ts';
import { Target } from '../../src/checks/target.ts';
import { loadCheckProfile } from '../../src/profile/load.ts';
import { scratchFolder } from '../support/fixtures.ts';
import { perform } from '../support/in-process.ts';
import { writeProgram } from '../support/node.ts';
import { check } from '../support/rpm-release/outcome.ts';
import { releaseForSuite } from '../support/rpm-release/suite.ts';
import { repositoryRoot } from '../support/runner/index.ts';

const almalinux = await loadCheckProfile('almalinux');
const target = (source, version, more = {}) =>
  Target.select(almalinux, { source, version, arches: [], repos: [], ...more });
const plan = (inputs, env) => perform('release-plan', inputs, env);
const jobs = async (inputs, env) =>
  (await plan(inputs, env)).outputs.jobs.map(({ name, checks, emulate }) =>
    name === 'host' ? name : `${name} ${checks} ${emulate}`.trim(),
  );

describe('the built-in profile', () => {
  it.each([
    ['stable', '10.1', 's390x', 'https://repo.almalinux.org/almalinux/10.1/BaseOS/s390x/os'],
    ['stable', '9.7', 'i686', 'https://vault.almalinux.org/9.7/BaseOS/i686/os'],
    ['beta', '10.2', 'aarch64', 'https://vault.almalinux.org/10.2-beta/BaseOS/aarch64/os'],
    [
      'pungi',
      '10',
      'x86_64_v2',
      'https://x86-64-v2-pungi-10.almalinux.dev/almalinux/10/x86_64_v2/latest_result_almalinux/compose/BaseOS/x86_64_v2/os',
    ],
    [
      'pungi',
      '9.8',
      'i686',
      'https://x86-64-pungi-9.almalinux.dev/almalinux/9/i686/latest_result_almalinux/compose/BaseOS/i686/os',
    ],
    ['pulp', '9.8', 's390x', 'https://build.almalinux.org/pulp/content/builds/AlmaLinux-9-beta-AlmaLinux-9-s390x-dr'],
  ])('finds %s %s for %s', (source, version, arch, url) => {
    expect(target(source, version).baseRepo(arch).url).toBe(url);
  });

  it('lets base-url replace the root of i686 too', () => {
    expect(target('stable', '9.7', { baseUrl: 'http://staging/9/' }).baseRepo('i686').url).toBe(
      'http://staging/9/BaseOS/i686/os',
    );
  });

  it('knows the previous minor version', () => {
    expect(['10.10', '10.1', '10.0', '10'].map((version) => target('pungi', version).previousMinor)).toEqual([
      '10.9',
      '10.0',
      undefined,
      undefined,
    ]);
  });

  it('lets 132 packages lag, all on i686 of 9', () => {
    const { 9: nine, 10: ten } = almalinux.majors;
    expect([
      Object.keys(nine['allow-lagging']),
      Object.values(nine['allow-lagging'].i686).flat().length,
      ten['allow-lagging'],
    ]).toEqual([['i686'], 132, {}]);
  });
});

describe('the plan', () => {
  it.runIf(process.arch === 'x64')(
    'has a job for the host and one for each architecture, emulated only where code must run',
    async () => {
      expect(await jobs({ source: 'stable', version: '10.1', arches: 'x86_64_v2, S390X\ni686' })).toEqual([
        'host',
        'x86_64_v2 resolve,os-release,upgrade',
        's390x resolve,os-release,upgrade linux/s390x',
      ]);
      expect(await jobs({ source: 'stable', version: '10.0', arches: 's390x', checks: 'resolve,upgrade' })).toEqual([
        's390x resolve',
      ]);
    },
  );

  it('falls back to the ALMA_ variables, which inputs beat', async () => {
    const env = { ALMA_SOURCE: 'beta', ALMA_VERSION: '9.8', ALMA_ARCHES: 'x86_64,i686', ALMA_REPOS: 'RT' };
    const { outputs } = await plan({ version: '10.2', checks: 'repomd-signature' }, env);
    expect(outputs.plan.release).toMatchObject({ source: 'beta', version: '10.2' });
    expect(outputs.plan.cells.map(({ arch, skipped }) => [arch, skipped])).toEqual([
      ['x86_64', undefined],
      ['i686', 'This architecture has none of the selected repositories.'],
    ]);
  });

  it('has srpm-consistency only by name, and the parity checks on every architecture', async () => {
    const cells = async (checks) =>
      (await plan({ source: 'stable', version: '9.7', arches: 's390x', checks })).outputs.plan.cells;
    expect((await cells('ALL')).some(({ check }) => check === 'srpm-consistency')).toBe(false);
    expect(await cells('srpm-consistency')).toHaveLength(5);
  });

  it.each([
    [{}, [/`source` is required/, /`version` is required/]],
    [
      { source: 'nightly', version: '8.10', checks: 'resolv' },
      [/no source `nightly`/, /knows the major versions `9`, `10`/, /no check `resolv`/],
    ],
    [{ source: 'stable', version: '10' }, [/quote it/]],
    [
      { source: 'stable', version: '9.7', arches: 'x86_64_v2', repos: 'Base' },
      [/no architecture `x86_64_v2`/, /no repository `Base`/],
    ],
    [{ source: 'stable', version: '9.7', 'key-fingerprint': 'B86B3716' }, [/whole fingerprint/]],
    [{ source: 'stable', version: '9.7', previous: '10.0' }, [/same major version/]],
    [{ source: 'stable', version: '9.7', 'base-url': 'http://127.0.0.1/?a=b' }, [/must not have a query/]],
    [
      { source: 'stable', version: '9.0', checks: 'upgrade' },
      [/Nothing would be checked. 9.0 is the first minor version/],
    ],
  ])('refuses %j', async (inputs, messages) => {
    expect((await plan(inputs)).problems).toEqual(messages.map((message) => expect.stringMatching(message)));
  });
});

describe('a run', () => {
  const release = releaseForSuite();

  it('fails when nothing was checked, even with a list of changes', async () => {
    const result = await check(release, { source: 'pungi', checks: 'mirrorlist', previous: '10.0' });
    expect([result.ok, result.error]).toEqual([false, expect.stringMatching(/^Nothing was checked/)]);
    expect(result.summary).toContain('A compose is not on the mirrors.');
  });

  it('fails without a container engine, and says what is wrong with each', async () => {
    const folder = scratchFolder();
    writeProgram(folder, 'docker', 'echo "no daemon" >&2; exit 1');
    const result = await check(release, { checks: 'container', arches: 's390x' }, { PATH: folder });
    expect(result.cells('failed')).toEqual(['resolve s390x', 'os-release s390x', 'upgrade s390x']);
    expect(result.error).toMatch(/`docker info` failed: no daemon `podman` is not installed/);
  });

  it('pulls for the platform, and asks for binfmt when the image cannot run', async () => {
    const docker =
      'echo "$@" >>"$0.log"\ncase $1 in image) echo linux/amd64;; run) echo "exec /bin/sh: exec format error" >&2; exit 255;; esac';
    const folder = scratchFolder();
    writeProgram(folder, 'docker', docker);
    release.editProfile((profile) => Object.assign(profile, { image: 'example.invalid/os:{major}' }));
    const result = await check(release, { checks: 'os-release', arches: 's390x' }, { PATH: folder });
    expect(result.error).toMatch(/cannot run `linux\/s390x` programs. Register QEMU/);
    expect(result.task.lines).toContain('Pulling `example.invalid/os:10` (linux/s390x).');
  });

  it('checks a staging mirror with a login and a key of its own, by the built-in profile', async () => {
    const staging = release.root('beta');
    const inputs = {
      profile: 'almalinux',
      source: 'beta',
      checks: 'repomd-signature,iso-presence,noarch-parity',
      arches: 's390x,i686',
    };
    const result = await check(release, {
      ...inputs,
      'base-url': staging.replace('//', '//user:long-password@'),
      'key-url': release.keyUrl,
      'key-fingerprint': release.tools.signer.fingerprint.replace(/.{4}/g, '$& '),
    });
    // The built-in profile wants 100 MiB.
    expect(result.cells('failed')).toEqual(['iso-presence s390x']);
    expect(result.findings[0]).toMatchObject({
      expected: 'at least 104857600 bytes',
      url: expect.stringContaining(staging),
    });
    expect(release.site.requests.filter(({ headers }) => !headers.authorization).map(({ path }) => path)).toEqual([
      new URL(release.keyUrl).pathname,
    ]);
    expect(JSON.stringify([result.release, result.results])).not.toContain('long-password');
  });

  it('checks a plain repository by the example profile', async () => {
    const root = release.site.url('tern');
    for (const arch of ['x86_64', 'aarch64']) {
      for (const url of release.site.under(release.repoUrl('AppStream', arch))) {
        release.site.set(url.replace(release.repoUrl('AppStream', arch), `${root}/el9/${arch}`), release.site.get(url));
      }
    }
    release.site.set(`${root}/RPM-GPG-KEY-tern`, release.tools.signer.publicKey);
    const profile = join(repositoryRoot, 'examples/profiles/third-party-repository.yml');
    const result = await check(release, {
      profile,
      source: '',
      version: '9',
      'base-url': root,
      'key-fingerprint': release.tools.signer.fingerprint,
    });
    expect([result.error, result.cells('passed')]).toEqual([
      '',
      ['repomd-signature x86_64', 'repomd-signature aarch64', 'noarch-parity all'],
    ]);
  });
});

it('excuses a group of packages only for a conflict that leaves one of them installed', () => {
  const left = (skipped, present) => applyAllowList(skipped, present, [['a', 'b'], 'c']).left.map(({ name }) => name);
  expect(left([{ name: 'a', conflicts: ['b'] }, { name: 'c', broken: 'x' }, { name: 'd' }], ['b'])).toEqual(['d']);
  expect(left([{ name: 'a', broken: 'x' }], ['b'])).toEqual(['a']);
  expect(left([{ name: 'a' }, { name: 'b' }], [])).toEqual(['a', 'b']);
});

it('gives some job the changes of an architecture whose checks are all skipped', async () => {
  const { outputs } = await plan({
    source: 'stable',
    version: '10.1',
    checks: 'container',
    arches: 'x86_64,i686',
    previous: '10.0',
  });
  expect(outputs.jobs).toMatchObject([{ name: 'x86_64', arches: 'x86_64,i686', changes: true }]);
});
