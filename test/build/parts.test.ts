import { existsSync, mkdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { dotfileOf } from '../../src/build/documents/dotfile.ts';
import { spdxOf } from '../../src/build/documents/sbom.ts';
import { gzipFile } from '../../src/build/images/gzip.ts';
import { chooseMirrors } from '../../src/build/packages/host-apt.ts';
import { readDpkgStatus, splitVersion } from '../../src/build/packages/installed.ts';
import { continues } from '../../src/build/system/kernel.ts';
import { Tree } from '../../src/build/tree.ts';
import { MIB, noise, scratchFolder, writeFile } from '../support/fixtures.ts';
import { testTask } from '../support/task.ts';
import { read } from '../support/templates.ts';

it("follows an image's links inside the image, and never to the host", async () => {
  const [root, host] = [scratchFolder(), scratchFolder({ file: 'host' })];
  mkdirSync(join(root, 'etc'));
  for (const [name, target] of Object.entries({
    absolute: host,
    up: '../../../..',
    file: join(host, 'file'),
    loop: 'loop',
  }))
    symlinkSync(target, join(root, 'etc', name));
  const tree = new Tree(root);
  for (const path of ['/etc/absolute/file', `/etc/up${host}/other`, '/etc/file']) await tree.write(path, 'image');
  await tree.remove('/etc/absolute');
  expect([readFileSync(join(host, 'file'), 'utf8'), existsSync(join(host, 'other'))]).toEqual(['host', false]);
  expect(tree.glob(`${host}/*`)).toEqual([`${host}/file`, `${host}/other`]);
  expect(() => tree.at('/etc/loop')).toThrow('leads in a circle');
});

it.each([0, 5, 2 * MIB, 23 * MIB + 1])('gzips %i bytes with gaps into one stream', async (size) => {
  const content = Buffer.concat([noise(1000, 'a'), Buffer.alloc(7 * MIB), noise(MIB, 'b')], size);
  const path = writeFile('disk', content);
  await gzipFile(testTask(), path, `${path}.gz`);
  expect(gunzipSync(readFileSync(`${path}.gz`)).equals(content)).toBe(true);
});

it("takes the host's mirror of the distribution, and not somebody else's repository for the same suite", () => {
  const rows = [
    'https://vendor.example/ bookworm main Vendor',
    'http://a.example/ bookworm main Debian',
    'http://b.example/ bookworm-security main Debian',
    'http://a.example/ trixie main Debian',
  ];
  expect(chooseMirrors(rows.join('\n'), 'debian', 'bookworm')).toEqual([
    ['', 'http://a.example/'],
    ['-security', 'http://b.example/'],
  ]);
});

it('tells a pinned version from a name with an underscore, and 6.1 from 6.12', () => {
  expect(['openvino_2025.3.0', 'zello_world', 'grub-x86_64-efi'].map(splitVersion)).toEqual([
    ['openvino', '2025.3.0'],
    ['zello_world'],
    ['grub-x86_64-efi'],
  ]);
  expect(['6.1.0-9', '6.12.1', '6.1'].map((version) => continues(version, '6.1'))).toEqual([true, false, true]);
});

describe('the installed packages', async () => {
  const entry = (name, more = '') =>
    `Package: ${name}\nStatus: install ok installed\nVersion: 1:2+b1\nArchitecture: amd64\n${more}`;
  const packages = readDpkgStatus(
    [
      entry('libc6', 'Essential: yes\n'),
      entry('vim-tiny', 'Depends: libc6 (>= 2), absent | editor:any\n'),
      entry('ed', 'Provides: editor (= 1)\nDescription: x\n Package: fake\n'),
      entry('zstd'),
      entry('linux-image-cloud-amd64', 'Pre-Depends: zstd\n'),
      'Package: removed\nStatus: deinstall ok config-files\n',
    ].join('\n'),
  );
  const { recipe } = await read({
    metadata: { description: 'Edge', keywords: ['small'] },
    systemConfig: { packages: ['vim*', 'libc6', 'zstd'] },
  });

  it('are drawn in the colour of their highest rank', () => {
    expect(
      dotfileOf(recipe, packages, false)
        .split('\n')
        .slice(3, -2)
        .map((line) => line.trim()),
    ).toEqual([
      '"ed" [fillcolor="#ffffff", color="#666666"];',
      '"libc6" [fillcolor="#fff4d6", color="#f5c518"];',
      '"linux-image-cloud-amd64" [fillcolor="#d6eaf8", color="#1f618d"];',
      '"linux-image-cloud-amd64" -> "zstd";',
      '"vim-tiny" [fillcolor="#d4efdf", color="#27ae60"];',
      '"vim-tiny" -> "ed";',
      '"vim-tiny" -> "libc6";',
      '"zstd" [fillcolor="#fdebd0", color="#d35400"];',
    ]);
    expect(dotfileOf(recipe, packages, true).match(/"\S+"(?= \[)/g)).toEqual([
      '"ed"',
      '"libc6"',
      '"vim-tiny"',
      '"zstd"',
    ]);
  });

  it('make an SPDX document whose relationships all lead somewhere', () => {
    const document = spdxOf(recipe, packages, 0);
    const ids = new Set(['SPDXRef-DOCUMENT', ...document.packages.map(({ SPDXID }) => SPDXID)]);
    expect([...ids].filter((id) => /^SPDXRef-[A-Za-z0-9.-]+$/.test(id))).toHaveLength(7);
    expect(
      document.relationships.filter(
        ({ spdxElementId, relatedSpdxElement }) => ids.has(spdxElementId) && ids.has(relatedSpdxElement),
      ),
    ).toHaveLength(9);
    expect(document.packages[0]).toMatchObject({
      name: 'tern',
      description: 'Edge',
      comment: expect.stringContaining('Keywords: small'),
    });
    expect(document.packages[1].externalRefs[0].referenceLocator).toBe(
      'pkg:deb/debian/ed@1%3A2%2Bb1?arch=amd64&distro=debian12',
    );
  });
});
