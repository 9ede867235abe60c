import { noise } from '../fixtures.ts';
import { add, change, drop, editRepoFile } from './index.ts';
import { KEY_PATH, releasePackage, rpm } from './packages.ts';

const otherBytes = (name) => change(name, { files: { '/usr/share/other': 'rebuilt' } });
const DVD = 'AlmaLinux-10.1-s390x-dvd.iso';

function flip(release, url) {
  const bytes = Buffer.from(release.site.get(url));
  bytes[bytes.length - 9] ^= 1;
  release.site.set(url, bytes);
}

function staleMirrors(release, mirrors) {
  const old = release.site.get(release.repomdUrl('BaseOS', 's390x', 'previous'));
  for (const mirror of mirrors) release.site.set(`${mirror}/BaseOS/s390x/os/repodata/repomd.xml`, old);
}

/** Each is [check, fault, plant, the architectures that fail, what their findings must name, further inputs]. */
export const HOST_FAULTS = [
  [
    'repos-package',
    'a missing section on one architecture',
    (r) => r.publish('BaseOS', 's390x', editRepoFile('[crb]', '[powertools]')),
    's390x',
    ['[crb]', 'almalinux-repos-10.1-1.s390x'],
  ],
  [
    'repos-package',
    'gpgcheck left out',
    (r) => r.publish('BaseOS', 'aarch64', editRepoFile('gpgcheck=1\n', '')),
    'aarch64',
    ['[baseos]', 'no gpgcheck'],
  ],
  [
    'repos-package',
    'sslverify switched off',
    (r) => r.publish('BaseOS', 's390x', editRepoFile('[sap]', '[sap]\nsslverify=False')),
    's390x',
    ['[sap]', 'sslverify=False'],
  ],
  [
    'repos-package',
    'a key file that nothing installs',
    (r) => r.publish('BaseOS', 's390x', drop('almalinux-gpg-keys')),
    's390x',
    [KEY_PATH],
  ],
  [
    'repos-package',
    'another key under the right name',
    (r) =>
      r.publish('BaseOS', 's390x', change('almalinux-gpg-keys', { files: { [KEY_PATH]: r.tools.stranger.publicKey } })),
    's390x',
    ['is not the pinned key'],
  ],
  [
    'repos-package',
    'a key URL that leads nowhere',
    (r) => r.publish('BaseOS', 's390x', editRepoFile(`file://${KEY_PATH}`, r.site.url('no-key'))),
    's390x',
    ['no-key', '404'],
  ],
  [
    'repos-package',
    'an enabled section of no known repository, with a dead mirrorlist',
    (r) =>
      r.publish(
        'BaseOS',
        's390x',
        editRepoFile('[sap]', `[testing]\nmirrorlist=${r.site.url('testing')}\ngpgcheck=1\n[sap]`),
      ),
    's390x',
    ['[testing]', 'HTTP 404'],
  ],
  [
    'repos-package',
    'a dead base URL',
    (r) => r.publish('BaseOS', 's390x', editRepoFile('/AppStream/', '/AppSteam/')),
    's390x',
    ['AppSteam/s390x', 'HTTP 404'],
  ],
  [
    'repos-package',
    'a fault only in the newest build',
    (r) =>
      r.publish('BaseOS', 's390x', (specs) => [
        ...specs,
        { ...editRepoFile('gpgcheck=1', 'gpgcheck=0')(specs)[1], release: '10' },
      ]),
    's390x',
    ['almalinux-repos-10.1-10.s390x', 'gpgcheck=0'],
  ],
  [
    'repos-package',
    'a package that is not the listed one',
    (r) => flip(r, r.find('BaseOS', 's390x', 'almalinux-repos')),
    's390x',
    ['almalinux-repos-10.1-1.s390x.rpm', 'sha256:'],
  ],

  [
    'mirrorlist',
    'one stale mirror of three',
    (r) => staleMirrors(r, r.mirrors.slice(2)),
    's390x',
    ['stale', 'mirror3/10.1/BaseOS/s390x'],
  ],
  [
    'mirrorlist',
    'two dead mirrors of three',
    (r) => r.mirrors.slice(1).map((mirror) => r.site.set(`${mirror}/CRB/s390x/os/repodata/repomd.xml`, 404)),
    's390x',
    ['mirror2/10.1/CRB/s390x', 'mirror3/'],
  ],
  [
    'mirrorlist',
    'a base URL that serves the release before',
    (r) => r.publish('BaseOS', 's390x', editRepoFile('$releasever/AppStream', '10.0/AppStream')),
    's390x',
    ['[appstream]', 'other metadata'],
  ],
  [
    'mirrorlist',
    'a mirror of 10.10',
    (r) => r.listMirrors('CRB', [...r.mirrors, r.site.url('mirror4/10.10')]),
    'x86_64 aarch64 s390x ppc64le',
    ['mirror4/10.10', 'another version'],
  ],
  [
    'mirrorlist',
    'a mirror of x86_64_v2',
    (r) => r.site.set(r.mirrorlistUrl('RT'), `${r.mirrors[0]}/RT/x86_64_v2/os/`),
    'x86_64',
    ['x86_64_v2', 'another architecture'],
  ],
  [
    'mirrorlist',
    'the vault among the stable mirrors',
    (r) => r.listMirrors('RT', [...r.mirrors, r.root('stable', 'i686')]),
    'x86_64',
    ['wrong host', 'vault.almalinux.org'],
  ],
  [
    'mirrorlist',
    'a public mirror for a beta',
    (r) => r.listMirrors('RT', [r.site.url('repo.almalinux.org/almalinux/10.1-beta')], '-beta'),
    'x86_64',
    ['wrong host'],
    { source: 'beta' },
  ],
  ['mirrorlist', 'an empty list', (r) => r.listMirrors('NFV', []), 'x86_64', ['NFV', 'lists no mirror']],
  [
    'mirrorlist',
    'a service that is down',
    (r) => r.site.set(r.mirrorlistUrl('NFV'), 403),
    'x86_64',
    ['mirrorlist/10/nfv', 'HTTP 403'],
  ],
  [
    'mirrorlist',
    'a dead base URL in a comment',
    (r) => r.publish('BaseOS', 's390x', editRepoFile('/SAP/', '/PAS/')),
    's390x',
    ['[sap]', '/PAS/'],
  ],

  [
    'iso-checksums',
    'a missing CHECKSUM',
    (r) => r.site.remove(r.isoUrl('s390x', 'CHECKSUM')),
    's390x',
    ['s390x/CHECKSUM', 'HTTP 404'],
  ],
  [
    'iso-checksums',
    'an edited CHECKSUM',
    (r) => r.site.set(r.isoUrl('s390x', 'CHECKSUM'), r.site.get(r.isoUrl('s390x', 'CHECKSUM')).replace('2000', '2001')),
    's390x',
    ['s390x/CHECKSUM', 'is not valid'],
  ],
  [
    'iso-checksums',
    'a line after the signature',
    (r) =>
      r.site.set(
        r.isoUrl('s390x', 'CHECKSUM'),
        `${r.site.get(r.isoUrl('s390x', 'CHECKSUM'))}SHA256 (x.iso) = ${'0'.repeat(64)}\n`,
      ),
    's390x',
    ['outside its signature'],
  ],
  [
    'iso-checksums',
    'a list without the minimal ISO',
    (r) => r.publishIsos('s390x', (text) => text.replace(/.*minimal.*\n/g, '')),
    's390x',
    ['AlmaLinux-10.1-s390x-minimal.iso', 'not listed'],
  ],
  [
    'iso-checksums',
    "another architecture's signed list",
    (r) => r.site.set(r.isoUrl('s390x', 'CHECKSUM'), r.site.get(r.isoUrl('x86_64', 'CHECKSUM'))),
    's390x',
    [DVD, 'not listed'],
  ],
  [
    'iso-checksums',
    'a compose with the list of another architecture',
    (r) => r.site.set(r.isoUrl('s390x', 'CHECKSUM', 'pungi'), r.site.get(r.isoUrl('x86_64', 'CHECKSUM'))),
    's390x',
    ['s390x-dvd.iso', 'not listed'],
    { source: 'pungi' },
  ],
  [
    'iso-checksums',
    'a latest ISO that is another image',
    (r) => r.publishIsos('s390x', (text) => text.replace(/(latest-s390x-dvd.iso\) = )\w+/, `$1${'a'.repeat(64)}`)),
    's390x',
    ['AlmaLinux-10-latest-s390x-dvd.iso', 'another image'],
  ],
  [
    'iso-checksums',
    'a listed ISO that is gone',
    (r) => r.site.remove(r.isoUrl('s390x', DVD)),
    's390x',
    [DVD, 'HTTP 404'],
  ],
  [
    'iso-checksums',
    'a flipped bit in an ISO',
    (r) => flip(r, r.isoUrl('s390x', DVD)),
    's390x',
    [DVD, 'sha256:'],
    { 'hash-isos': true },
  ],

  [
    'repomd-signature',
    'a missing signature',
    (r) => r.site.remove(`${r.repomdUrl('CRB', 's390x')}.asc`),
    's390x',
    ['CRB/s390x/os/repodata/repomd.xml.asc', 'HTTP 404'],
  ],
  [
    'repomd-signature',
    'a missing repository',
    (r) => r.site.remove(r.repoUrl('SAPHANA', 'ppc64le')),
    'ppc64le',
    ['SAPHANA', 'HTTP 404'],
  ],
  [
    'repomd-signature',
    'the signature of older metadata',
    (r) =>
      r.site.set(
        `${r.repomdUrl('BaseOS', 's390x')}.asc`,
        r.site.get(`${r.repomdUrl('BaseOS', 's390x', 'previous')}.asc`),
      ),
    's390x',
    ['BaseOS/s390x', 'is not valid'],
  ],
  [
    'repomd-signature',
    'a signer who is in the key file, but is not pinned',
    async (r) => {
      r.site.set(r.keyUrl, r.tools.stranger.publicKey + r.tools.signer.publicKey);
      r.site.set(
        `${r.repomdUrl('CRB', 's390x')}.asc`,
        await r.tools.stranger.detach(r.site.get(r.repomdUrl('CRB', 's390x'))),
      );
    },
    's390x',
    ['CRB/s390x', 'not by the pinned key'],
  ],
  [
    'repomd-signature',
    'an emptied repository',
    (r) => r.publish('CRB', 's390x', () => []),
    's390x',
    ['CRB/s390x', 'is empty'],
  ],
  [
    'repomd-signature',
    'the packages of another architecture',
    (r) => r.publish('AppStream', 's390x', change('editor', { arch: 'aarch64' })),
    's390x',
    ['AppStream/s390x', 'another architecture'],
  ],
  [
    'repomd-signature',
    'a replaced key',
    (r) => r.site.set(r.keyUrl, r.tools.stranger.publicKey),
    'x86_64 aarch64 s390x ppc64le',
    ['not the pinned'],
  ],
  [
    'repomd-signature',
    'a damaged file list',
    (r) => flip(r, r.find('AppStream', 's390x', 'filelists')),
    's390x',
    ['filelists.xml.gz', 'sha256:'],
  ],

  [
    'noarch-parity',
    'one build with two contents',
    (r) => r.publish('BaseOS', 'i686', otherBytes('zones')),
    'all',
    ['zones-2026a-1.noarch', 'BaseOS/i686'],
  ],
  [
    'noarch-parity',
    'other bytes in another repository',
    (r) => r.publish('CRB', 's390x', add(rpm('zones', '2026a', 'noarch', { files: { '/other': '' } }))),
    'all',
    ['zones-2026a-1.noarch', 'CRB/s390x'],
  ],
  [
    'noarch-parity',
    'an architecture that lags',
    (r) => r.publish('AppStream', 'ppc64le', change('editor-docs', { version: '1.9' })),
    'all',
    ['editor-docs-1.9-1.noarch', 'AppStream/ppc64le', '2.0-1'],
  ],
  [
    'noarch-parity',
    'a repository that cannot be read',
    (r) => r.site.set(r.repomdUrl('CRB', 'x86_64_v2'), 403),
    'all',
    ['CRB/x86_64_v2', 'HTTP 403'],
  ],
  [
    'noarch-parity',
    'a primary file that is not the listed one',
    (r) => flip(r, r.find('CRB', 's390x', 'primary')),
    'all',
    ['primary.xml.gz', 'sha256:'],
  ],

  [
    'release-parity',
    'a newer build beside the old on one architecture',
    (r) => r.publish('BaseOS', 's390x', add(releasePackage('10.1-2', 's390x'))),
    'all',
    ['almalinux-release-10.1-1.x86_64', '10.1-2'],
  ],
  [
    'release-parity',
    'the release package of 10.10',
    (r) => r.publish('BaseOS', 'i686', change('almalinux-release', { version: '10.10' })),
    'all',
    ['almalinux-release-10.10-1.i686', 'another version'],
  ],
  [
    'release-parity',
    'another epoch',
    (r) => r.publish('BaseOS', 's390x', change('almalinux-repos', { epoch: 1 })),
    'all',
    ['1:10.1-1'],
  ],
  [
    'release-parity',
    'a missing package',
    (r) => r.publish('BaseOS', 'aarch64', drop('almalinux-repos')),
    'all',
    ['almalinux-repos', 'BaseOS/aarch64'],
  ],

  [
    'iso-presence',
    'a missing alias',
    (r) => r.site.remove(r.isoUrl('s390x', 'AlmaLinux-10-latest-s390x-boot.iso')),
    's390x',
    ['AlmaLinux-10-latest-s390x-boot.iso'],
  ],
  ['iso-presence', 'a missing index', (r) => r.site.remove(r.isoUrl('s390x')), 's390x', ['isos/s390x/', 'HTTP 404']],
  [
    'iso-presence',
    'a stub of an ISO',
    (r) => r.site.set(r.isoUrl('s390x', 'extra.iso'), 'stub'),
    's390x',
    ['extra.iso', 'too small'],
  ],
  [
    'iso-presence',
    'a truncated ISO',
    (r) => r.site.set(r.isoUrl('s390x', DVD), noise(1999, 'dvd')),
    's390x',
    [DVD, '1999 bytes'],
  ],
  [
    'iso-presence',
    'a beta without its respin',
    (r) => r.site.remove(r.isoUrl('s390x', 'AlmaLinux-10.1-beta-2-s390x-dvd.iso', 'beta')),
    's390x',
    ['AlmaLinux-10.1-beta-<N>-s390x-dvd.iso'],
    { source: 'beta' },
  ],

  [
    'source-parity',
    'a rebuild under the name it had in the beta',
    (r) => r.publish('BaseOS', 'i686', otherBytes('libcore')),
    'i686',
    ['libcore-1.10-1.i686', 'beta 10.1'],
  ],
  [
    'source-parity',
    'a rebuild that changes only the epoch',
    (r) => r.publish('BaseOS', 's390x', change('libcore', { epoch: 2 })),
    's390x',
    ['libcore-2:1.10-1.s390x'],
  ],
  [
    'source-parity',
    'a rebuild under the name it had in the previous version',
    (r) => r.publish('AppStream', 's390x', otherBytes('editor'), 'pungi'),
    's390x',
    ['editor-2.0-1.s390x', 'stable 10.0'],
    { source: 'pungi' },
  ],
  [
    'source-parity',
    'a flat repository that shares nothing with the compose',
    (r) => r.publish('BaseOS', 's390x', () => [rpm('alien', '1', 's390x')], 'pulp'),
    's390x',
    ['No build is shared with pungi 10.1'],
    { source: 'pulp' },
  ],
  [
    'source-parity',
    'a previous version that is unreachable, but not gone',
    (r) => r.site.set(r.repomdUrl('CRB', 's390x', 'previous'), 403),
    's390x',
    ['10.0/CRB/s390x', 'HTTP 403'],
    { source: 'beta' },
  ],

  [
    'srpm-consistency',
    'a subpackage of an older build',
    (r) => r.publish('AppStream', 's390x', change('editor-docs', { version: '1.9' })),
    's390x',
    ['editor-docs-1.9-1.noarch', '2.0-1'],
  ],
  [
    'srpm-consistency',
    'an older build in another repository',
    (r) => r.publish('CRB', 'i686', add(rpm('libcore-devel', '1.9', 'i686', { source: 'libcore' }))),
    'i686',
    ['libcore-devel-1.9-1.i686', 'CRB'],
  ],
  [
    'srpm-consistency',
    'a missing repository',
    (r) => r.site.remove(r.repoUrl('RT', 'x86_64')),
    'x86_64',
    ['RT/x86_64', 'HTTP 404'],
  ],
];
