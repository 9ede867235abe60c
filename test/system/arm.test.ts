import { join } from 'node:path';
import { beforeAll, expect, it } from 'vitest';
import { binariesOf } from '../../src/disk/report.ts';
import { ARM_IMAGE, IMAGE, scratchFolder } from '../support/fixtures.ts';
import { shell } from '../support/real-disks.ts';
import { repositoryRoot, runAction, runCli } from '../support/runner/index.ts';

const folder = scratchFolder({ 'grub.cfg': 'echo "GRUB runs on $grub_cpu"\nsleep 600\n' });
const run = (script) => shell(folder, script);

/** A QCOW2 disk that starts `grub` through the signed shim. */
async function armDisk(name, grub) {
  await run(`rm -f raw esp; truncate -s 40M raw; printf 'label: gpt\\n2048,32MiB,U\\n' | sfdisk -q raw
    mkfs.vfat -C esp 32768; mmd -i esp ::EFI ::EFI/{BOOT,debian,ubuntu}
    mcopy -i esp shim.efi ::EFI/BOOT/BOOTAA64.EFI; mcopy -i esp ${grub} ::EFI/BOOT/grubaa64.efi
    for vendor in BOOT debian ubuntu; do mcopy -i esp grub.cfg ::EFI/$vendor/; done
    dd if=esp of=raw bs=1M seek=1 conv=notrunc status=none; qemu-img convert -O qcow2 raw ${name}`);
  return join(folder, name);
}

const boot = (image, firmware) =>
  runAction('actions/image-boot-test', { with: { image, firmware, expect: 'GRUB runs on arm64', timeout: '5m' } });

beforeAll(() =>
  run(`tar -xf "$(${repositoryRoot}/scripts/arm-loaders.sh)" ./usr/lib/shim ./usr/lib/grub/arm64-efi-signed
    cp "$(ls usr/lib/shim/shimaa64.efi.signed* | grep -E 'signed(.latest)?$' | tail -1)" shim.efi
    cp usr/lib/grub/*/grubaa64.efi.signed grub.efi; cp grub.efi bare.efi; sbattach --remove bare.efi`),
);

it('recognises the signed Arm loaders, and lets them be released only as aarch64', async () => {
  const image = await armDisk(ARM_IMAGE, 'grub.efi');
  const report = JSON.parse((await runCli(['inspect', '--format=json', image])).stdout);
  expect(binariesOf(report).map(({ kind, arch, signatures }) => [kind, arch, signatures[0].digestMatches])).toEqual([
    ['shim', 'arm64', true],
    ['grub', 'arm64', true],
  ]);
  const resolve = (path) => runCli(['oci-resolve', '--sandbox', '--image', path]);
  expect((await resolve(image)).stdout).toContain('a signed arm64 bootloader');
  expect((await resolve(await armDisk(IMAGE, 'grub.efi'))).stderr).toContain(
    'is named x86_64, but its bootloader is for arm64',
  );
});

it('starts an Arm machine for them, whose Secure Boot refuses a GRUB without its signature', async () => {
  const [signed, bare] = [await armDisk('signed', 'grub.efi'), await armDisk('bare', 'bare.efi')];
  const results = await Promise.all([boot(signed, 'secure-boot'), boot(bare, 'uefi'), boot(bare, 'secure-boot')]);
  expect(results.map(({ errors }) => errors)).toEqual([[], [], [expect.stringContaining('Secure Boot refused')]]);
});
