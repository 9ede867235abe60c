import { describe, expect, it } from 'vitest';
import { binariesOf, filesOf } from '../../src/disk/report.ts';
import {
  bootDisk,
  DEFAULT,
  ESP_START,
  efiProgram,
  GPT_TYPES,
  GRUB,
  grub,
  guid,
  inspect,
  patched,
  shim,
  UKI,
  uki,
} from '../support/disks.ts';
import { digest, noise, writeFile } from '../support/fixtures.ts';
import { perform } from '../support/in-process.ts';

const describeOne = async (content, path = DEFAULT) => binariesOf(await inspect(bootDisk({ [path]: content })))[0];

describe('a FAT partition', () => {
  const files = {
    [UKI]: uki(),
    [DEFAULT]: shim(),
    'vmlinuz-6.1.0-a-very-long-näme': noise(5000, 'k'),
    empty: '',
    'tools/shell.efi': grub(),
  };

  it.each([12, 16, 32])('of %i bits has its programs and its other files read', async (bits) => {
    const report = await inspect(bootDisk(files, { bits }));
    expect(report.partitionTable.Partitions[0].filesystem).toMatchObject({
      fatType: `FAT${bits}`,
      label: 'ESP',
      hasShim: true,
      hasUki: true,
      filesRead: true,
    });
    const hashes = (list) => list.map(({ path, sha256 }) => [path, sha256]);
    const expected = (...paths) => paths.map((path) => [path, digest('sha256', files[path])]);
    expect(hashes(binariesOf(report))).toEqual(expected(DEFAULT, UKI));
    expect(hashes(filesOf(report))).toEqual(expected('empty', 'tools/shell.efi', 'vmlinuz-6.1.0-a-very-long-näme'));
  });

  it('gives a program that shows no kind that of its copy under a telling name', async () => {
    const bare = (seed) => efiProgram({ sections: { '.text': noise(600, seed) } });
    const copies = { [DEFAULT]: bare('a'), 'EFI/other.efi': bare('b'), 'EFI/systemd/systemd-bootx64.efi': bare('a') };
    const kinds = binariesOf(await inspect(bootDisk(copies))).map(({ kind }) => kind);
    expect(kinds).toEqual(['systemd-boot', 'unknown', 'systemd-boot']);
  });

  it('is left unread when it is neither an ESP nor has an EFI folder', async () => {
    const asData = (content) =>
      inspect(bootDisk(content, { edit: ([esp]) => [{ ...esp, type: GPT_TYPES['basic-data'] }] }));
    expect(filesOf(await asData({ photo: 'x' }))).toEqual([]);
    expect(binariesOf(await asData({ 'efi/x.EFI': grub() }))).toHaveLength(1);
  });

  // The first file has the clusters from 2 on, and FAT16 has two bytes for each.
  const twoFiles = bootDisk({ first: noise(2000, 'a'), second: noise(2000, 'b') }, { bits: 16 });
  const linked = (cluster, next) => patched(twoFiles, ESP_START + 512 + cluster * 2, next & 0xff, next >> 8);
  it.each([
    ['a circle', linked(3, 2), 'first', 'leads in a circle'],
    ['a link into another file', linked(7, 4), 'second', 'into another file'],
    ['a free cluster', linked(3, 0), 'first', 'free, bad or does not exist'],
    ['an early end', linked(3, 0xffff), 'first', 'shorter than the file'],
  ])('with %s loses only that file', async (_, image, path, why) => {
    const report = await inspect(image);
    expect(report.damage).toEqual([expect.stringMatching(`On partition 1 .* \`${path}\` cannot be read: .*${why}`)]);
    expect(filesOf(report)).toHaveLength(1);
    expect(report.partitionTable.Partitions[0].filesystem.filesRead).toBeUndefined();
  });

  it.each([
    [{ [`${'a/'.repeat(18)}file`]: '' }, 'deeper than the limit of 16'],
    [
      Object.fromEntries(Array.from({ length: 130 }, (_, index) => [`EFI/${index}.efi`, ''])),
      'limit for a disk is 128 EFI programs',
    ],
    [
      Object.fromEntries(Array.from({ length: 10_001 }, (_, index) => [`a/${index}`, ''])),
      'limit for a disk is 10,000 files',
    ],
  ])('says where a limit ended the reading: %#', async (content, message) => {
    expect((await inspect(bootDisk(content, { bits: 16 }))).damage).toEqual([expect.stringContaining(message)]);
  });
});

describe('an EFI program', () => {
  const plain = (sections) => efiProgram({ sections });
  it.each([
    ['grub', DEFAULT, grub()],
    ['shim', 'EFI/grub/loader.efi', shim()],
    ['shim-fallback', 'EFI/BOOT/fbx64.efi', plain({ '.sbat': 'shim,4' })],
    ['mok-manager', 'EFI/BOOT/mmaa64.efi', plain({ '.sbat': 'shim,4' })],
    ['systemd-boot', DEFAULT, plain({ '.sdmagic': '#### LoaderInfo: systemd-boot 252 ####' })],
    ['uki', 'EFI/grub/shim.efi', uki({ sections: { '.sdmagic': 'systemd-stub' } })],
    ['unknown', 'EFI/tools/shell.efi', plain({ '.sbat': 'shell,1' })],
  ])('is known as %s at %s', async (kind, path, content) => {
    expect((await describeOne(content, path)).kind).toBe(kind);
  });

  it('has its architecture, its SBAT and each of its signers', async () => {
    const binary = await describeOne(grub({ arch: 'arm64', signers: ['First', 'Second'] }));
    expect(binary).toMatchObject({ arch: 'arm64', signed: true, hasSbat: true, sections: ['.text', 'mods', '.sbat'] });
    expect(binary.sbat[1]).toEqual({
      component: 'grub',
      generation: 4,
      vendor: 'FSF',
      package: 'grub',
      version: '2.06',
      url: 'https://example.com/',
    });
    expect(binary.signatures).toMatchObject([
      { signer: 'CN=First', digestMatches: true },
      { signer: 'CN=Second', digestMatches: true },
    ]);
  });

  it('no longer matches its signature after a change, unless that is to the checksum', async () => {
    expect((await describeOne(patched(grub(), 600, 1, 2, 3))).signatures).toMatchObject([{ digestMatches: false }]);
    expect((await describeOne(patched(grub(), 152, 1, 2, 3))).signatures).toMatchObject([{ digestMatches: true }]);
  });

  it.each([
    [Buffer.from('#!/bin/sh'), 'does not begin as a PE image'],
    [grub().subarray(0, 1000), 'section `.text` is cut off'],
    [grub().subarray(0, -8), 'signatures cannot be read: they are cut off'],
    [grub({ sections: { '.sbat': 'sbat,1\ngrub,four\n' } }), 'Line 2 of `.sbat`'],
  ])('that is damaged is still hashed, with a note: %#', async (content, note) => {
    expect(await describeOne(content)).toMatchObject({
      sha256: digest('sha256', content),
      notes: [expect.stringContaining(note)],
    });
  });

  it('that is a UKI has its texts, and its hashes with and without the padding', async () => {
    const kernel = noise(1500, 'kernel');
    expect(await describeOne(uki(), UKI)).toMatchObject({
      isUki: true,
      cmdline: 'quiet',
      uname: '6.1',
      osRelease: { ID: 'tern', PRETTY_NAME: 'Tern 1' },
      osReleaseSorted: [
        { key: 'ID', value: 'tern' },
        { key: 'PRETTY_NAME', value: 'Tern 1' },
      ],
      kernelSha256: digest('sha256', Buffer.concat([kernel], 1536)),
      payloadSha256: { '.linux': digest('sha256', kernel), '.initrd': digest('sha256', noise(900, 'initrd')) },
    });
  });
});

describe('the boot configuration', () => {
  it("is GRUB's own file, with each UUID traced to its partition", async () => {
    const text = ({ uuid }) =>
      `search.fs_uuid ${uuid} root\nset default="1"\nmenuentry 'Old' {\n linux /old root=UUID=${guid('gone')}\n}\nmenuentry "New one" {\n\tlinux /new root=UUID=${uuid} ro\n\tinitrd /initrd\n}\n`;
    const report = await inspect(
      bootDisk((ids) => ({ [GRUB]: grub(), 'EFI/BOOT/grub.cfg': text(ids), 'EFI/other/grub.cfg': 'halt' })),
    );
    const { bootConfig } = binariesOf(report)[0];
    expect(Object.keys(bootConfig.configRaw)).toEqual(['EFI/BOOT/grub.cfg']);
    expect(bootConfig).toMatchObject({
      defaultEntry: '1',
      bootEntries: [{ name: 'Old' }, { name: 'New one', kernel: '/new', initrd: '/initrd', isDefault: true }],
      uuidReferences: [
        { referencedPartition: 2, mismatch: false },
        { uuid: guid('gone'), mismatch: true },
      ],
    });
    expect(report.notes).toEqual([`\`EFI/BOOT/grub.cfg\` names \`${guid('gone')}\`, which no partition has.`]);
  });

  it("is systemd-boot's entries, and tells of dm-verity", async () => {
    const files = ({ root }) => ({
      [DEFAULT]: efiProgram({ sections: { '.sdmagic': 'systemd-boot' } }),
      'loader/loader.conf': 'default a\r\n',
      'loader/entries/a.conf': `title A\nlinux /vmlinuz\noptions root=PARTUUID=${root} roothash=${'ab'.repeat(32)}\n`,
    });
    const report = await inspect(
      bootDisk(files, { edit: ([esp, root]) => [esp, root, { ...root, guid: guid('h'), name: 'roothashmap' }] }),
    );
    expect(binariesOf(report)[0].bootConfig).toMatchObject({
      bootEntries: [{ name: 'A', isDefault: true, partitionUuid: guid('one root') }],
      kernelReferences: [{ path: '/vmlinuz', bootEntry: 'A' }],
    });
    expect(report.verity).toMatchObject({
      enabled: true,
      method: 'roothash-parameter',
      hashPartition: 3,
      rootHash: 'ab'.repeat(32),
    });
  });
});

it('has a summary that says what it is not, and keeps names from the disk as text', async () => {
  const edit = ([esp, root]) => [esp, { ...root, name: '```\n@all <b>|' }];
  const image = writeFile(
    'disk.raw',
    bootDisk({ [DEFAULT]: patched(grub(), 600, 1, 2, 3), [UKI]: uki({ signers: ['@team [x](y)'] }) }, { edit }),
  );
  const { summary, outputs } = await perform('image-inspect', { image });
  expect(summary).toMatch(/^### ✅ `disk.raw` is a raw disk of .*: GPT with 2 partitions, 2 EFI programs\n\n```text\n/);
  expect(summary).toContain('This is not a trust check');
  expect(summary).toContain(`\`${DEFAULT}\` was changed after it was signed.`);
  expect(summary).toContain('@\u200bteam \\[x\\](y)');
  expect(summary.match(/```/g)).toHaveLength(2);
  expect(outputs.damaged).toBe(false);
});
