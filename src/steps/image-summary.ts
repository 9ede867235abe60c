import type { Built, Order } from '../build/order.ts';
import { count, formatBytes, formatDuration } from '../io/units.ts';
import { code, facts, type Summary } from '../runtime/summary.ts';

const KINDS = { raw: 'a disk', iso: 'a live ISO', img: 'an initrd' };
const BOOTLOADERS = { 'systemd-boot': 'systemd-boot', grub: 'GRUB for UEFI', bios: 'GRUB for BIOS', none: '' };

export function imageSummary({ recipe, folders, signing }: Order, built: Built): Summary {
  const { name, version, imageType, bootloader, kernel, about } = recipe;
  const { files, packages, downloaded, reusedRoot, phases } = built;
  const time = formatDuration(phases.reduce((sum, { ms }) => sum + ms, 0));
  const origin = reusedRoot ? 'from a kept root, and not updated' : `${downloaded} downloaded`;
  return {
    headline: `Built ${name} ${version} in ${time}: ${KINDS[imageType]} with ${count(packages.length, 'package')}, ${origin}`,
    table: { columns: ['File', 'Size'], rows: files.map((file) => [code(file.name), formatBytes(file.size)]) },
    details: [
      facts('Image', {
        Description: about.description,
        Target: code(recipe.id),
        Folder: code(folders.output),
        Image: code(built.image),
        Boot: [BOOTLOADERS[bootloader], kernel.uki && 'a UKI', signing && 'signed for Secure Boot']
          .filter(Boolean)
          .join(', '),
        Kernel: code(built.kernel),
        'Command line': code(built.cmdline),
        'dm-verity root hash': code(built.rootHash),
      }),
      {
        title: 'Steps',
        table: { columns: ['Step', 'Time'], rows: phases.map((phase) => [phase.name, formatDuration(phase.ms)]) },
      },
    ],
  };
}
