import { cp } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { ARCH_NAMES } from '../targets.ts';
import type { Workshop } from '../workshop.ts';
import {
  type Booting,
  defaultLoaderOf,
  espOf,
  type Payload,
  placeOnEsp,
  titleOf,
  within,
  writeDefault,
} from './esp.ts';
import { readProgram } from './uki.ts';

const BIOS_FOLDER = '/usr/lib/grub/i386-pc';
const BIOS_MODULES = ['biosdisk', 'part_gpt', 'part_msdos', 'ext2', 'fat', 'search_fs_uuid'];

/** For GRUB and for a shell alike. */
function quoted(word: string): string {
  return /^[\w.,:=/+@%-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
}

function menu({ order }: Workshop, booting: Booting, payload: Payload): string {
  // GRUB puts the double quotes back around a parameter that has a space.
  const parameters =
    booting.cmdline.match(/(?:[^\s"]|"[^"]*")+/g)?.map((word) => quoted(word.replaceAll('"', ''))) ?? [];
  const commands =
    'uki' in payload
      ? [`chainloader ${within(booting, payload.uki)}`]
      : [
          `linux ${within(booting, payload.linux)} ${parameters.join(' ')}`,
          `initrd ${within(booting, payload.initrd)}`,
        ];
  const search = `search --no-floppy --fs-uuid --set=root ${booting.volumeOf('uki' in payload ? payload.uki : payload.linux).uuid}`;
  return `set default=0\nset timeout=0\nmenuentry ${quoted(titleOf(order.recipe, booting.kernel))} {\n${[search, ...commands].map((line) => `  ${line}\n`).join('')}}\n`;
}

/** Writes the menu where the distribution keeps it, and returns the commands that lead GRUB there. */
async function writeMenu(workshop: Workshop, booting: Booting, payload: Payload): Promise<string> {
  const { tree } = workshop;
  const { target, kernel } = workshop.order.recipe;
  await writeDefault(workshop, join(target.grub.folder, 'grub.cfg'), menu(workshop, booting, payload));
  // A kernel update writes the menu anew, from this.
  const defaults = target.family === 'deb' ? '/etc/default/grub.d/image.cfg' : '/etc/default/grub';
  if (!tree.has(defaults)) await tree.write(defaults, `GRUB_CMDLINE_LINUX=${quoted(kernel.cmdline)}\n`);
  return `search.fs_uuid ${booting.volumeOf(target.grub.folder).uuid} root\nset prefix=($root)${within(booting, target.grub.folder)}\n`;
}

/** The distribution's own GRUB, behind its shim if it has one, so that Secure Boot works with their signatures. */
export async function installGrubForUefi(workshop: Workshop, booting: Booting): Promise<void> {
  const { tree } = workshop;
  const { recipe } = workshop.order;
  const { programs, shims, vendor } = recipe.target.grub;
  const grub = await readProgram(workshop, 'GRUB', programs);
  const shim = tree.glob(...shims).length > 0 ? await readProgram(workshop, 'shim', shims) : undefined;
  const loader = join(espOf(recipe), defaultLoaderOf(recipe));
  await tree.write(loader, shim ?? grub);
  if (shim) await tree.write(join(dirname(loader), `grub${ARCH_NAMES[recipe.arch].efi}.efi`), grub);

  const { image: linux, initrd } = booting.kernel;
  const payload = recipe.verity || recipe.kernel.uki ? await placeOnEsp(workshop, booting) : { linux, initrd };
  // The root hash cannot be on the partition that it is the hash of.
  const configuration = recipe.verity
    ? menu(workshop, booting, payload)
    : `${await writeMenu(workshop, booting, payload)}configfile $prefix/grub.cfg\n`;
  for (const folder of [vendor, 'BOOT'])
    await writeDefault(workshop, join(espOf(recipe), 'EFI', folder, 'grub.cfg'), configuration);
}

/** `grub-install` wants a device. This makes the two pieces that it would write to one. */
export async function installGrubForBios(
  workshop: Workshop,
  booting: Booting,
): Promise<{ boot: Buffer; core: Buffer }> {
  const { tree } = workshop;
  const { folder } = workshop.order.recipe.target.grub;
  const boot = await readProgram(workshop, 'GRUB for BIOS', [`${BIOS_FOLDER}/boot.img`]);
  await tree.write(
    '/tmp/early.cfg',
    await writeMenu(workshop, booting, { linux: booting.kernel.image, initrd: booting.kernel.initrd }),
  );
  await cp(tree.at(BIOS_FOLDER), tree.at(`${folder}/i386-pc`), { recursive: true });
  const options = [
    '--format=i386-pc',
    `--prefix=${within(booting, folder)}`,
    '--config=/tmp/early.cfg',
    '--output=/tmp/core.img',
  ];
  await workshop.inside([`${basename(folder)}-mkimage`, ...options, ...BIOS_MODULES]);
  const core = await tree.read('/tmp/core.img');
  await tree.remove('/tmp/early.cfg', '/tmp/core.img');
  return { boot, core };
}

/** What to write where, for a core image at `sector`. Each piece is told where the next one begins. */
export function placeBiosCode(
  { boot, core }: { boot: Buffer; core: Buffer },
  sector: number,
): [offset: number, bytes: Buffer][] {
  boot.writeBigUInt64LE(BigInt(sector), 0x5c);
  // Two no-ops switch on a remedy for a BIOS that names the wrong boot drive.
  boot.writeUInt16LE(0x9090, 0x66);
  core.writeBigUInt64LE(BigInt(sector + 1), 0x1f4);
  return [
    [0, boot.subarray(0, 440)],
    [sector * 512, core],
  ];
}
