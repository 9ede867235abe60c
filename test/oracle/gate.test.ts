import { describe, expect, it } from 'vitest';
import {
  bootDisk,
  DEFAULT,
  ESP_START,
  efiProgram,
  fatVolume,
  GPT_TYPES,
  GRUB,
  grub,
  patched,
  shim,
  UKI,
  uki,
} from '../support/disks.ts';
import {
  ARM_IMAGE,
  IMAGE,
  MIB,
  noise,
  qcow2,
  sandboxForTest,
  serve,
  serveFile,
  URL_PATH,
  writeFile,
} from '../support/fixtures.ts';
import { perform } from '../support/in-process.ts';
import { release } from '../support/oracle.ts';

const good = { [DEFAULT]: shim(), [GRUB]: grub() };
const fallback = (signers) => efiProgram({ sections: { '.sbat': 'shim,4' }, signers });
// As AlmaLinux lays it out.
const chain = {
  [DEFAULT]: shim(),
  'EFI/BOOT/fbx64.efi': fallback(['A']),
  'EFI/alma/shimx64.efi': shim(),
  'EFI/alma/grubx64.efi': grub(),
};
const unsigned = bootDisk({ [DEFAULT]: grub({ signers: [] }) });
const noEsp = bootDisk({}, { edit: ([, root]) => [root] });
const profileWith = (capabilities) =>
  writeFile('profile.yml', JSON.stringify({ extends: 'almalinux', oracle: { capabilities } }));

async function resolve(disk, { name = IMAGE, ...inputs } = {}) {
  return perform('oci-resolve', { image: writeFile(name, qcow2(disk)), ...inputs }, (await sandboxForTest()).env);
}

describe('the check of the disk', () => {
  it.each([
    [IMAGE, good, 'a signed x86_64 bootloader'],
    [IMAGE, chain, 'a signed x86_64 bootloader'],
    [ARM_IMAGE, { 'efi/boot/bootaa64.efi': grub({ arch: 'arm64' }) }, 'a signed arm64 bootloader'],
  ])('passes %s, and says what it found', async (name, files, found) => {
    expect(await resolve(bootDisk(files), { name })).toMatchObject({
      error: '',
      warnings: '',
      summary: expect.stringContaining(found),
    });
  });

  it.each([
    [
      'an Arm disk',
      bootDisk({ 'EFI/BOOT/BOOTAA64.EFI': grub({ arch: 'arm64' }) }),
      'is named x86_64, but its bootloader is for arm64',
    ],
    [
      'an Arm program at the x86 path',
      bootDisk({ ...good, [DEFAULT]: shim({ arch: 'arm64' }) }),
      `is for arm64: \`${DEFAULT}\``,
    ],
    ['an unsigned fallback', bootDisk({ ...chain, 'EFI/BOOT/fbx64.efi': fallback([]) }), 'fbx64.efi` is not signed'],
    [
      "an unsigned shim of the vendor's",
      bootDisk({ ...chain, 'EFI/alma/shimx64.efi': shim({ signers: [] }) }),
      'shimx64.efi` is not signed',
    ],
    [
      'an unsigned GRUB beside a signed spare',
      bootDisk({ ...chain, 'EFI/alma/grubx64.efi': grub({ signers: [] }), 'EFI/alma/old.efi': grub() }),
      'grubx64.efi` is not signed',
    ],
    [
      'an Arm program beside a damaged one',
      patched(bootDisk({ 'EFI/a.efi': grub(), [DEFAULT]: grub({ arch: 'arm64' }) }), ESP_START + 515, 0, 0, 0),
      'is for arm64',
    ],
    ['no ESP', noEsp, 'has no EFI system partition'],
    ['an empty ESP', bootDisk({}), 'has no bootloader'],
    ['an empty file as the bootloader', bootDisk({ ...good, [DEFAULT]: '' }), 'is not an EFI program'],
    ['an unsigned bootloader', unsigned, `Secure Boot, but \`${DEFAULT}\` is not signed`],
    [
      'a bootloader that was changed after signing',
      bootDisk({ [DEFAULT]: patched(grub(), 600, 1, 2, 3) }),
      'no signature that matches',
    ],
    ['an unsigned GRUB behind shim', bootDisk({ ...good, [GRUB]: grub({ signers: [] }) }), `\`${GRUB}\` is not signed`],
    [
      "the same in the vendor's folder",
      bootDisk({ [DEFAULT]: shim(), 'EFI/tern/grubx64.efi': grub({ signers: [] }), [UKI]: uki() }),
      'is not signed',
    ],
  ])('stops %s before the first write', async (_, disk, reason) => {
    const sandbox = await sandboxForTest();
    const { problems } = await release(sandbox, writeFile(IMAGE, qcow2(disk)));
    expect(problems).toEqual([expect.stringContaining(reason)]);
    expect(problems[0]).toContain('`check-disk: false`');
    expect(sandbox.takeWrites()).toEqual([]);
  });

  it('stops a wrong or truncated disk at a URL after a few ranges', async () => {
    const sandbox = await sandboxForTest();
    const edit = ([esp, root]) => [esp, { ...root, content: noise(8 * MIB, 'root') }];
    const server = await serveFile(qcow2(bootDisk({}, { edit })));
    expect((await release(sandbox, server.imageUrl)).error).toContain('has no bootloader');
    expect(server.requests.filter(({ headers }) => headers.range).length).toBeLessThan(10);
    server.content = qcow2(bootDisk(good, { edit })).subarray(0, 4 * MIB);
    expect((await release(sandbox, server.imageUrl)).error).toContain('is truncated');
    expect(sandbox.takeWrites()).toEqual([]);
  });

  it.each([
    ['no partition table', noise(70_000, 'disk'), 'not checked. `'],
    ['a bare file system', fatVolume(good), 'has no partition table, so its bootloader was not checked'],
    [
      'an ESP that cannot be read',
      patched(bootDisk(good), ESP_START + 512, ...Buffer.alloc(60)),
      'has no readable bootloader',
    ],
    ["only the vendor's path", bootDisk({ 'EFI/tern/grubx64.efi': grub() }), `has no \`${DEFAULT}\``],
    ['an ESP without a file system', patched(bootDisk(good), ESP_START + 11, 0, 0), 'has no readable bootloader'],
    ['a damaged backup table', patched(bootDisk(good), -500, 9), 'is damaged. The backup GPT'],
    [
      'a bootloader outside the ESP',
      bootDisk(good, {
        edit: ([esp]) => [
          { ...esp, content: fatVolume({}) },
          { ...esp, type: GPT_TYPES.xbootldr },
        ],
      }),
      'whose type is not ESP',
    ],
    ['a stale GRUB that the fallback passes by', bootDisk({ ...chain, [GRUB]: grub({ signers: [] }) }), 'may not boot'],
    ['shim alone', bootDisk({ [DEFAULT]: shim() }), 'nothing for it to start'],
    [
      'an unsigned UKI',
      bootDisk({ ...good, [UKI]: uki({ signers: [] }) }),
      `may not boot with Secure Boot: \`${UKI}\``,
    ],
  ])('only warns of %s', async (_, disk, warning) => {
    expect(await resolve(disk)).toMatchObject({ error: '', warnings: expect.stringContaining(warning) });
  });

  it('warns of a server without ranges, and the release goes on', async () => {
    const image = qcow2(unsigned);
    const { url } = await serve((_, response) =>
      response.writeHead(200, { 'content-length': image.length }).end(image),
    );
    const result = await release(await sandboxForTest(), url + URL_PATH);
    expect(result).toMatchObject({ error: '', warnings: expect.stringContaining('does not support Range requests') });
    expect(result.outputs['revision-id']).toMatch(/^ocid1/);
  });

  it.each([null, { default: 'BIOS', values: ['BIOS', 'UEFI_64'] }])(
    'asks for an ESP when the firmware is %j',
    async (firmware) => {
      const profile = profileWith({ 'Compute.SecureBoot': false, 'Compute.Firmware': firmware });
      expect((await resolve(noEsp, { profile })).error).toContain('has no EFI system partition');
    },
  );

  it('takes `yes` for a claim of Secure Boot', async () => {
    expect((await resolve(unsigned, { profile: profileWith({ 'Compute.SecureBoot': 'yes' }) })).error).toContain(
      'Install a signed one',
    );
  });

  it('asks for no more than the profile claims, and can be turned off', async () => {
    const bios = profileWith({ 'Compute.SecureBoot': false, 'Compute.Firmware': 'BIOS' });
    const results = [
      await resolve(unsigned, { profile: profileWith({ 'Compute.SecureBoot': false }) }),
      await resolve(noEsp, { profile: bios }),
      await resolve(noEsp, { 'check-disk': false }),
    ];
    expect(results.map(({ error, warnings }) => error + warnings)).toEqual(['', '', '']);
    expect(results[2].summary).not.toContain('bootloader');
  });
});
