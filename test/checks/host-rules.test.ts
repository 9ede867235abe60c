import { describe, expect, it } from 'vitest';
import { isosIn } from '../../src/checks/host/isos.ts';
import { add, change, editRepoFile } from '../support/rpm-release/index.ts';
import { check } from '../support/rpm-release/outcome.ts';
import { KEY_PATH, reposOf, rpm } from '../support/rpm-release/packages.ts';
import { releaseForSuite } from '../support/rpm-release/suite.ts';

// Where each check draws the line between a failure, a warning, a skip and a pass.

const release = releaseForSuite();

/** The status of one check on one architecture, then each finding. */
async function verdict(checks, inputs = {}) {
  const { results } = await check(release, { checks, arches: 's390x', ...inputs });
  const { status, findings } = results.find(({ arch }) => arch === 's390x') ?? results[0];
  return [status, ...findings.map(({ warning, message }) => `${warning ? 'warning: ' : ''}${message}`)];
}
const saying = (text) => expect.stringContaining(text);
const ship = (from, to) => release.publish('BaseOS', 's390x', editRepoFile(from, to));
const setMajor = (settings) => release.editProfile((profile) => Object.assign(profile.majors[10], settings));

describe('repos-package', () => {
  const withSection = async (text) => {
    await ship('[sap]', `${text}\ngpgcheck=1\n[sap]`);
    return verdict('repos-package');
  };
  const strangersKey = () => {
    release.site.set(release.site.url('other-key'), release.tools.stranger.publicKey);
    return `gpgkey=${release.site.url('other-key')}`;
  };
  const disabled = () => `enabled=0\nbaseurl=${release.site.url('nowhere')}`;

  it('fails a section that is there twice, or has no address', async () => {
    expect(await withSection(`[crb]\nenabled=0\ngpgkey=file://${KEY_PATH}`)).toEqual([
      'failed',
      saying('`[crb]` is defined a second time'),
      saying('`[crb]` has no `baseurl`'),
    ]);
  });

  it("asks for the pinned key in the release's source section, and not in a disabled one of somebody else", async () => {
    expect(await withSection(`[vendor]\n${disabled()}\n${strangersKey()}`)).toEqual(['passed']);
    expect(await withSection(`[crb-source]\n${disabled()}\n${strangersKey()}`)).toEqual([
      'failed',
      saying('`[crb-source]` is not the pinned key'),
    ]);
  });

  it('takes another key beside the pinned one', async () => {
    expect(await withSection(`[crb-source]\n${disabled()}\n${strangersKey()} file://${KEY_PATH}`)).toEqual(['passed']);
  });

  it('warns of an enabled section that the profile does not know, and fails it without a mirror', async () => {
    const [list, root] = [release.site.url('vendor-mirrors'), release.repoUrl('CRB', 's390x')];
    const unchecked = ['passed', saying('warning: `[vendor]` is enabled, but is no repository of the profile')];
    expect(await withSection(`[vendor]\nbaseurl=${root}`)).toEqual(unchecked);
    release.site.set(list, `${root}\n`);
    expect(await withSection(`[vendor]\nmirrorlist=${list}`)).toEqual(unchecked);
    release.site.set(list, `# ${root}\n`);
    expect(await verdict('repos-package')).toEqual(['failed', saying('has no mirror')]);
  });
});

describe('mirrorlist', () => {
  const dead = () => release.site.url('gone/10.1');
  const withMirrors = (roots) => {
    release.listMirrors('CRB', roots);
    return verdict('mirrorlist');
  };

  it('needs one of two mirrors, and looks at no more than three', async () => {
    expect(await withMirrors([dead(), release.mirrors[0]])).toEqual(['passed', saying('warning: A mirror of `CRB`')]);
    expect(await withMirrors([dead()])).toEqual(['failed', 'A mirror of `CRB` serves no repository.']);
    expect(await withMirrors([...release.mirrors, dead()])).toEqual(['passed']);
  });

  it('passes over rsync mirrors, and fails when there is no other', async () => {
    const rsync = 'rsync://127.0.0.1/10.1';
    expect(await withMirrors([rsync, rsync, release.mirrors[0]])).toEqual(['passed']);
    expect(await withMirrors([rsync])).toEqual(['failed', saying('has an http or https URL')]);
  });

  it('fails a line that is no URL, and not one that is indented', async () => {
    expect(await withMirrors([` ${release.mirrors[0]}`, '  # retired', 'Error'])).toEqual([
      'failed',
      'A mirror of `CRB` is not a URL.',
    ]);
  });

  it('fails a section without a mirrorlist', async () => {
    await ship(/mirrorlist=.*\/crb\n/, '');
    expect(await verdict('mirrorlist')).toEqual(['failed', 'No section for `CRB` has a mirrorlist.']);
  });

  it('only warns when the base URL on another server has the release before', async () => {
    const old = release.site.url('vault.almalinux.org/old');
    release.site.alias(old, release.repoUrl('CRB', 's390x', 'previous'));
    await release.publish('CRB', 's390x', () => [rpm('old', '1', 'noarch')], 'previous');
    await ship(/baseurl=.*\/CRB\/.*/, `baseurl=${old}`);
    expect(await verdict('mirrorlist')).toEqual(['passed', saying('warning: The `baseurl` of `[crb]` serves other')]);
  });

  it('is skipped when the service knows no repository', async () => {
    setMajor({ 'no-mirrors': { s390x: reposOf('s390x') } });
    expect(await verdict('mirrorlist')).toEqual(['skipped']);
  });
});

describe('the ISO checks', () => {
  it.each([
    ['a line that is no entry', 'SHA256 (cut.iso) = 12ab'],
    ['a second digest for one name', `SHA256 (AlmaLinux-10.1-s390x-dvd.iso) = ${'0'.repeat(64)}`],
  ])('fail %s', async (_, line) => {
    await release.publishIsos('s390x', (text) => `${text}${line}\n`);
    expect(await verdict('iso-checksums')).toEqual(['failed', saying('malformed or contradictory')]);
  });

  it('take comments, indented and repeated lines, and a list without the aliases', async () => {
    const edit = (text) => `# Signed by the release team\n${text}${text.replace(/^(?=.)/gm, '  ')}`;
    await release.publishIsos('s390x', (text) => edit(text.replace(/.*latest.*\n/g, '')));
    expect(await verdict('iso-checksums')).toEqual(['passed']);
  });

  it('compare the alias with the highest respin', async () => {
    const respin = (number) => {
      const name = `AlmaLinux-10.1-beta-${number}-s390x-dvd.iso`;
      release.site.set(release.isoUrl('s390x', name, 'beta'), 'x'.repeat(2000));
      return `SHA256 (${name}) = ${'1'.repeat(64)}\n`;
    };
    await release.publishIsos('s390x', (text) => text + respin(1), 'beta');
    expect(await verdict('iso-checksums', { source: 'beta' })).toEqual(['passed']);
    await release.publishIsos('s390x', (text) => respin(10) + text, 'beta');
    expect(await verdict('iso-checksums', { source: 'beta' })).toEqual(['failed', saying('beta-10-s390x-dvd.iso')]);
  });

  it('read the names from links with a path, a query or escapes', () => {
    const html = `<a href="/isos/a.iso">a</a> <A HREF='./b%2B.iso?x=1'> <a href=a.iso> <a href="a.iso.manifest">`;
    expect(isosIn(html)).toEqual(['a.iso', 'b+.iso']);
  });
});

describe('repomd-signature', () => {
  it('takes multilib packages, and an empty repository that is declared', async () => {
    await release.publish('CRB', 'x86_64_v2', add(rpm('compat', '1', 'i686')));
    expect(await verdict('repomd-signature', { arches: 'x86_64_v2' })).toEqual(['passed']);
    await release.publish('CRB', 's390x', () => []);
    setMajor({ 'may-be-empty': ['CRB'] });
    expect(await verdict('repomd-signature', { arches: 's390x,x86_64' })).toEqual(['passed']);
  });

  it('fails an empty base repository with no other to compare it with', async () => {
    await release.publish('BaseOS', 's390x', () => []);
    expect(await verdict('repomd-signature')).toEqual(['failed', saying('`BaseOS` is empty')]);
  });
});

describe('the parity checks', () => {
  it('blame the architecture that stands alone, also when it is the first', async () => {
    await release.publish('BaseOS', 'x86_64', change('zones', { files: { '/other': '' } }));
    expect(await verdict('noarch-parity')).toEqual(['failed', expect.stringMatching(/^`BaseOS\/x86_64` has other/)]);
  });

  it('call no allowed entry unused while its repository cannot be read', async () => {
    setMajor({ 'allow-lagging': { i686: { CRB: ['headers'] } } });
    release.site.set(release.repomdUrl('CRB', 'i686'), 403);
    expect(await verdict('noarch-parity')).toEqual(['failed', expect.not.stringContaining('no longer lags')]);
  });

  it('do not make the others lag behind the release package of another version', async () => {
    await release.publish('BaseOS', 'i686', change('almalinux-release', { version: '10.10' }));
    await release.publish('BaseOS', 's390x', change('almalinux-repos', { version: '11' }));
    const [, ...findings] = await verdict('release-parity');
    expect(findings).toEqual([
      saying('`i686` has the release package'),
      ...Array(5).fill(saying('lags behind `s390x`')),
    ]);
  });

  it('compare the other architectures when one cannot be read', async () => {
    release.site.set(release.repomdUrl('BaseOS', 'i686'), 403);
    await release.publish('BaseOS', 's390x', change('almalinux-repos', { release: '0' }));
    expect(await verdict('release-parity')).toEqual(['failed', saying('BaseOS'), saying('`s390x` lags')]);
  });

  it('tell a multilib build from the native one, and count what is shared', async () => {
    await release.publish('BaseOS', 'x86_64', add(rpm('libcore', '1.10', 'i686')), 'beta');
    const { results } = await check(release, { checks: 'source-parity', arches: 'x86_64' });
    expect(results[0]).toMatchObject({ arch: 'x86_64', status: 'passed', detail: '7 builds shared with beta 10.1' });
  });

  it('judge by the peer when the previous version is gone', async () => {
    release.site.remove(release.root('previous'));
    await release.publish('BaseOS', 's390x', change('libcore', { epoch: 2 }), 'beta');
    expect(await verdict('source-parity', { source: 'beta' })).toEqual(['failed', saying('other bytes')]);
  });

  it('fail on a repository that cannot be read, though there is nothing to compare it with', async () => {
    release.site.remove(release.root('previous'));
    release.site.set(release.repomdUrl('CRB', 's390x', 'pungi'), 403);
    expect(await verdict('source-parity', { source: 'pungi' })).toEqual(['failed', saying('CRB')]);
  });
});

describe('srpm-consistency', () => {
  it('names only the older builds, in the order of their sources', async () => {
    const older = ['zones', 'editor', 'libcore'].map((source) => rpm(`${source}-old`, '1', 'noarch', { source }));
    await release.publish('CRB', 's390x', add(...older));
    const { findings } = await check(release, { checks: 'srpm-consistency', arches: 's390x' });
    expect(findings.map((each) => each.package)).toEqual(
      ['editor', 'libcore', 'zones'].map((source) => `${source}-old-1-1.noarch`),
    );
  });

  it('is skipped without packages, and fails when it has none because of an error', async () => {
    for (const repo of reposOf('s390x')) await release.publish(repo, 's390x', () => []);
    expect(await verdict('srpm-consistency')).toEqual(['skipped']);
    release.site.set(release.repomdUrl('extras', 's390x'), 403);
    expect(await verdict('srpm-consistency')).toEqual(['failed', saying('extras')]);
  });
});
