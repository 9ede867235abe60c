import { join } from 'node:path';
import { ARCH_NAMES } from '../targets.ts';
import type { Workshop } from '../workshop.ts';
import { type Booting, defaultLoaderOf, espOf, placeOnEsp, titleOf, within, writeDefault } from './esp.ts';
import { readProgram, signed } from './uki.ts';

export async function installSystemdBoot(workshop: Workshop, booting: Booting): Promise<void> {
  const { recipe, signing } = workshop.order;
  const write = (path: string, content: string | Buffer): Promise<void> =>
    workshop.tree.write(join(espOf(recipe), path), content);
  const name = `systemd-boot${ARCH_NAMES[recipe.arch].efi}.efi`;
  const program = await signed(
    workshop,
    await readProgram(workshop, 'systemd-boot', [`/usr/lib/systemd/boot/efi/${name}`]),
  );
  await write(defaultLoaderOf(recipe), program);
  await write(`EFI/systemd/${name}`, program);
  await writeDefault(workshop, join(espOf(recipe), 'loader/loader.conf'), 'timeout 0\neditor no\n');
  // Firmware set-up enrols a certificate from a FAT partition.
  if (signing) await write('DB.cer', Buffer.from(signing.der, 'base64'));

  const payload = await placeOnEsp(workshop, booting);
  if ('uki' in payload) return;
  const lines = {
    title: titleOf(recipe, booting.kernel),
    linux: within(booting, payload.linux),
    initrd: within(booting, payload.initrd),
    options: booting.cmdline,
  };
  await write(
    `loader/entries/${recipe.kernel.name}-${booting.kernel.version}.conf`,
    Object.entries(lines)
      .map((line) => `${line.join(' ')}\n`)
      .join(''),
  );
}
