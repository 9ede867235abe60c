import { execFileSync } from 'node:child_process';
import { resolve } from 'node:path';
import { cli, interleave, type Row, speedRow, timed, timeRow } from './measure.ts';

const PATH = `${process.env.PATH}:/usr/sbin:/sbin`;

/** An ESP with Debian's shim, GRUB and a UKI of 40 MiB, and a root that is filled with this machine's programs. */
const MAKE = `
loaders=$("$1")
mkdir tree
find /usr/bin /usr/lib/x86_64-linux-gnu -type f -printf '%s %p\\n' | sort -k2 | awk '(sum += $1) < 1e9 {print $2}' | xargs cp --parents -t tree
head -c 10M /dev/urandom >kernel; head -c 30M /dev/urandom >initrd; echo quiet >cmdline
objcopy --add-section .cmdline=cmdline --change-section-vma .cmdline=0x100000 --add-section .linux=kernel --change-section-vma .linux=0x200000 \\
  --add-section .initrd=initrd --change-section-vma .initrd=0x1000000 /usr/lib/systemd/boot/efi/linuxx64.efi.stub uki.efi
mkfs.vfat -C -F 32 esp 262144
mmd -i esp ::EFI ::EFI/BOOT ::EFI/Linux
mcopy -i esp "$loaders"/shimx64.efi ::EFI/BOOT/BOOTX64.EFI
mcopy -i esp "$loaders"/{grub,mm,fb}x64.efi ::EFI/BOOT/
mcopy -i esp uki.efi ::EFI/Linux/
for gib in 2 20; do
  truncate -s $gib"G" disk.raw
  printf '%s\\n' 'label: gpt' ',256M,U' ',,L' | sfdisk -q disk.raw
  dd if=esp of=disk.raw bs=1M seek=1 conv=notrunc,sparse status=none
  mke2fs -q -t ext4 -E offset=$((257 << 20)),nodiscard -d tree disk.raw $((gib * 1024 - 258))M
  qemu-img convert -O qcow2 -c -W disk.raw $gib.qcow2
  rm disk.raw
done`;

const BASELINE = `
cd "$1"; qemu-img convert -O raw 2.qcow2 copy.raw; sfdisk --json copy.raw
mcopy -s -n -i copy.raw@@1M ::EFI .; find EFI -type f -exec sha256sum {} +`;

export async function inspectDisk(scratch: string): Promise<Row[]> {
  const bash = (script: string, argument: string): string[] => [
    'bash',
    '--norc',
    '-eu',
    '-c',
    script,
    'bash',
    argument,
  ];
  const run = ([program = '', ...args]: string[]): unknown =>
    execFileSync(program, args, { cwd: scratch, env: { ...process.env, PATH } });
  run(bash(MAKE, resolve('scripts/signed-loaders.sh')));
  const ours = (gib: number) => () => timed(cli('inspect', '--format=json', `${scratch}/${gib}.qcow2`));
  const { small, large, baseline } = await interleave({
    small: ours(2),
    large: ours(20),
    baseline: () => timed(bash(BASELINE, scratch), { PATH }).finally(() => run(['rm', '-r', 'copy.raw', 'EFI'])),
  });
  const work = 'Inspect a compressed QCOW2';
  const peak = Math.round(Math.max(small.peakMiB, large.peakMiB));
  return [
    speedRow(`${work} of 2 GiB`, small, 'qemu-img, sfdisk, mcopy, sha256sum', baseline, 4),
    // Times on one machine vary by a tenth.
    timeRow(`${work} of 20 GiB`, large, 'at 2 GiB', small, 1.1),
    {
      work: `${work}, memory`,
      ours: `${peak} MiB`,
      baseline: '',
      ratio: '',
      target: { text: '200 MiB', met: peak <= 200 },
    },
  ];
}
