import { join } from 'node:path';
import { defaultLoaderPath } from '../../disk/efi/kind.ts';
import type { Kernel } from '../system/kernel.ts';
import type { Recipe } from '../template/recipe.ts';
import type { Workshop } from '../workshop.ts';
import { bootableKernel, makeUki } from './uki.ts';

/** A file system as a bootloader finds it. */
export interface Volume {
  mountPoint: string;
  uuid: string;
}

export interface Booting {
  kernel: Kernel;
  cmdline: string;
  /** The one that holds a path of the image. */
  volumeOf(path: string): Volume;
}

/** What a bootloader is to start. The paths are those in the image. */
export type Payload = { uki: string } | { linux: string; initrd: string };

export function espOf({ layout }: Recipe): string {
  return layout?.partitions.find(({ role, mountPoint }) => role === 'esp' && mountPoint)?.mountPoint ?? '/boot/efi';
}

export function defaultLoaderOf({ arch }: Recipe): string {
  return defaultLoaderPath(arch === 'aarch64' ? 'arm64' : arch);
}

export function titleOf({ name, version, kernel }: Recipe, found: Kernel): string {
  return `${name} ${version} (${kernel.name} ${found.version})`;
}

/** Writes a bootloader's configuration, unless the template brings that file itself. */
export async function writeDefault({ tree, order }: Workshop, path: string, content: string): Promise<void> {
  const given = order.recipe.files.some(({ final }) => `${path}/`.startsWith(join(final, '/')));
  if (!given || !tree.has(path)) await tree.write(path, content);
}

/** Puts the kernel on the ESP, as a UKI or as two files. */
export async function placeOnEsp(workshop: Workshop, { kernel, cmdline }: Booting): Promise<Payload> {
  const { tree } = workshop;
  const { recipe } = workshop.order;
  const name = `${recipe.kernel.name}-${kernel.version}`;
  if (recipe.kernel.uki) {
    const uki = join(espOf(recipe), 'EFI/Linux', `${name}.efi`);
    await tree.write(uki, await makeUki(workshop, kernel, cmdline));
    return { uki };
  }
  const files = { linux: join(espOf(recipe), name, 'linux'), initrd: join(espOf(recipe), name, 'initrd') };
  await tree.write(files.linux, await bootableKernel(workshop, kernel));
  await tree.write(files.initrd, await tree.read(kernel.initrd));
  return files;
}

/** A path of the image, from the root of its own file system. */
export function within({ volumeOf }: Booting, path: string): string {
  return join('/', path.slice(volumeOf(path).mountPoint.length));
}
