import { describe, expect, it } from 'vitest';
import { HOST_FAULTS } from '../support/rpm-release/host-faults.ts';
import { add, change } from '../support/rpm-release/index.ts';
import { check, expectFailure } from '../support/rpm-release/outcome.ts';
import { ARCHES, releasePackage, rpm } from '../support/rpm-release/packages.ts';
import { releaseForSuite } from '../support/rpm-release/suite.ts';

const release = releaseForSuite();
const everything = { arches: ARCHES.join(), checks: 'host,srpm-consistency', 'hash-isos': true };
const skippedChecks = (result) => [
  ...new Set(
    result
      .having('skipped')
      .filter(({ arch }) => arch !== 'i686')
      .map(({ check }) => check),
  ),
];

describe('a clean release', () => {
  it.each([
    ['stable', '10.1', []],
    ['beta', '10.1', []],
    ['pungi', '10.1', ['mirrorlist', 'iso-presence']],
    ['pungi', '10', ['mirrorlist', 'iso-presence', 'source-parity']],
    ['pulp', '10.1', ['mirrorlist', 'iso-checksums', 'repomd-signature', 'iso-presence', 'srpm-consistency']],
  ])('passes as %s %s, with a reason for each skip', async (source, version, skipped) => {
    const result = await check(release, { ...everything, source, version });
    expect(result.findings).toEqual([]);
    expect(result.error).toBe('');
    expect(skippedChecks(result)).toEqual(skipped);
    expect(result.cells('skipped')).toContain('iso-checksums i686');
    for (const { detail } of result.having('skipped')) expect(detail).toMatch(/\w+ \w+.*\.$/);
  });

  it('is fetched once for all checks, and without content encoding', async () => {
    await check(release, everything);
    const gets = release.site.requests.filter(({ method }) => method === 'GET');
    const urls = gets.map(({ url, headers }) => headers.host + url);
    expect(urls.length).toBeGreaterThan(300);
    expect(urls.filter((url, index) => urls.indexOf(url) !== index)).toEqual([]);
    expect(new Set(gets.map(({ headers }) => headers['accept-encoding']))).toEqual(new Set(['identity']));
    expect(urls.filter((url) => url.endsWith('/10/baseos?arch=x86_64_v2'))).toHaveLength(1);
  });

  it('has its ISOs downloaded only on request, and says so', async () => {
    const result = await check(release, { checks: 'iso-checksums' });
    expect(release.site.requests.filter(({ path, method }) => path.endsWith('.iso') && method === 'GET')).toEqual([]);
    expect(result.results[0].detail).toContain('not hashed');
  });
});

it.each(HOST_FAULTS)('%s fails for %s', async (...[id, , plant, arches, culprits, inputs]) => {
  await plant(release);
  const result = await check(release, { checks: id, ...inputs });
  expectFailure(result, id, arches, culprits);
  expect(result.error).toContain(`\`${id}\` failed`);
});

describe('what is no fault', () => {
  const warnings = (result) => {
    expect(result.error).toBe('');
    return result.findings.map((finding) => `${finding.package ?? finding.url}: ${finding.message}`);
  };
  const allow = (entries) =>
    release.editProfile((profile) => Object.assign(profile.majors[10], { 'allow-lagging': entries }));
  const lag = (arch) => release.publish('AppStream', arch, change('editor-docs', { version: '1.9' }));

  it('warns of one dead mirror in three', async () => {
    release.site.set(`${release.mirrors[1]}/CRB/s390x/os/repodata/repomd.xml`, 503);
    expect(warnings(await check(release, { checks: 'mirrorlist' }))).toEqual([
      expect.stringMatching(/mirror2.*serves no repository/),
    ]);
    expect(release.site.requests.filter(({ path }) => path.startsWith('/mirror2/10.1/CRB/s390x'))).toHaveLength(2);
  });

  it('leaves out a repository that the mirror service does not know', async () => {
    release.site.set(release.mirrorlistUrl('RT'), 404);
    release.editProfile((profile) => Object.assign(profile.majors[10], { 'no-mirrors': { x86_64: ['RT'] } }));
    expect(warnings(await check(release, { checks: 'mirrorlist' }))).toEqual([]);
  });

  it('ignores modules, leftover older builds, and a name on one architecture', async () => {
    const module = (version, text) => rpm('stream', `${version}-1.module_el10`, 'noarch', { files: { '/a': text } });
    await release.publish(
      'AppStream',
      's390x',
      add(module('1', 'a'), module('2', 'a'), rpm('editor-docs', '1.0', 'noarch'), rpm('only-here', '1', 'noarch')),
    );
    await release.publish('AppStream', 'x86_64', add(module('1', 'b')));
    expect(warnings(await check(release, { checks: 'noarch-parity,srpm-consistency' }))).toEqual([]);
  });

  it('takes the newest release package, wherever it is listed, and not a multilib one', async () => {
    await release.publish('BaseOS', 'x86_64', (specs) => [
      releasePackage('10.0-9', 'x86_64'),
      releasePackage('10.2-1', 'i686'),
      ...specs,
    ]);
    expect(warnings(await check(release, { checks: 'release-parity' }))).toEqual([]);
  });

  it('lets an architecture lag where that is allowed, and names the entries that are of no use', async () => {
    await lag('i686');
    allow({ i686: { AppStream: ['editor-docs', 'novelty'], BaseOS: ['editor-docs'] } });
    expect(warnings(await check(release, { checks: 'noarch-parity' }))).toEqual([
      'novelty: It no longer lags in `AppStream/i686`. Remove it from `allow-lagging`.',
      'editor-docs: It no longer lags in `BaseOS/i686`. Remove it from `allow-lagging`.',
    ]);
  });

  it('excuses neither another architecture nor other bytes', async () => {
    allow({ i686: { AppStream: ['editor-docs'], BaseOS: ['zones'] } });
    await Promise.all([
      lag('i686'),
      lag('s390x'),
      release.publish('BaseOS', 'i686', change('zones', { files: { '/b': '' } })),
    ]);
    const result = await check(release, { checks: 'noarch-parity' });
    expect(
      result.findings.filter(({ warning }) => !warning).map(({ source, message }) => [source, message.split(' ')[0]]),
    ).toEqual([
      ['editor', '`AppStream/s390x`'],
      ['zones', '`BaseOS/i686`'],
    ]);
  });

  it('skips the comparison with a previous minor version that has been removed', async () => {
    release.site.remove(release.root('previous'));
    const result = await check(release, { source: 'pungi', checks: 'source-parity' });
    expect(result.cells('passed')).toEqual(['source-parity i686']);
    expect(result.results[0].detail).toMatch(/stable 10.0 is no longer at/);
  });
});

describe('the previous release', () => {
  it('lists added, removed, upgraded and downgraded packages, and warns of the last', async () => {
    await release.publish('AppStream', 's390x', change('editor', { version: '2.0~rc1' }));
    const result = await check(release, { checks: 'release-parity', arches: 's390x', previous: '10.0' });
    expect(result.error).toBe('');
    expect(result.changes.map((each) => [each.kind, each.package, each.from, each.to].join(' '))).toEqual([
      'downgraded editor.s390x 2.0-1 2.0~rc1-1',
      'removed retired.noarch 1.0-1 ',
      'added novelty.noarch  1.0-1',
      'upgraded almalinux-release.s390x 10.0-1 10.1-1',
      'upgraded almalinux-repos.s390x 10.0-1 10.1-1',
      'upgraded libcore.s390x 1.9-1 1.10-1',
    ]);
    expect(result.findings).toMatchObject([{ package: 'editor.s390x', warning: true }]);
    expect(result.summary).toContain('1 package downgraded');
  });

  it('sees a downgrade in a flat repository, though the root under it has the newer build', async () => {
    await release.publish('BaseOS', 's390x', change('libcore', { version: '1.1' }), 'pulp');
    const result = await check(release, {
      source: 'pulp',
      checks: 'release-parity',
      arches: 's390x',
      previous: '10.0',
    });
    expect(result.changes[0]).toMatchObject({ kind: 'downgraded', package: 'libcore.s390x', to: '1.1-1' });
  });

  it('is found in the vault, or at a URL', async () => {
    const inVault = await check(release, { checks: 'release-parity', arches: 'i686', previous: '10.0' });
    expect(inVault.results.at(-1).detail).toMatch(/1 removed, 1 added, 3 upgraded since .*vault/);
    const atUrl = await check(release, { checks: 'release-parity', arches: 's390x', previous: release.root('beta') });
    expect(atUrl.results.at(-1).detail).toMatch(/0 removed, 0 added, 2 upgraded/);
  });

  it('fails when it is not there, and lists nothing when a part cannot be read', async () => {
    expect((await check(release, { checks: 'release-parity', previous: '10.7' })).error).toMatch(
      /The previous release is not at .*10\.7/,
    );
    release.site.set(release.repomdUrl('CRB', 's390x', 'previous'), 403);
    const result = await check(release, { checks: 'release-parity', arches: 's390x', previous: '10.0' });
    expect([result.cells('failed'), result.changes]).toEqual([['changes s390x'], []]);
  });
});
