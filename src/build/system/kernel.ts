import { readFile } from 'node:fs/promises';
import { refuse, UserError } from '../../io/errors.ts';
import { nameList } from '../../io/units.ts';
import type { Package } from '../packages/installed.ts';
import type { Workshop } from '../workshop.ts';

const VERITY_SCRIPTS = {
  'hooks/verity': new URL('./verity-hook.sh', import.meta.url),
  'scripts/local-top/verity': new URL('./verity-open.sh', import.meta.url),
  'scripts/local-bottom/verity': new URL('./verity-overlay.sh', import.meta.url),
};

/** The paths are those in the image. */
export interface Kernel {
  version: string;
  image: string;
  initrd: string;
}

/** 6.1 is continued by 6.1.0-9, and not by 6.12. */
export function continues(version: string, wanted: string): boolean {
  return version.startsWith(wanted) && !/^\d/.test(version.slice(wanted.length));
}

/** The newest installed kernel of the version that the template asks for. */
export async function findKernel({ tree, order }: Workshop, packages: readonly Package[]): Promise<Kernel> {
  const { kernel, target } = order.recipe;
  const imageOf = (version: string): string | undefined =>
    tree.glob(`/boot/vmlinuz-${version}`, `/lib/modules/${version}/vmlinuz`)[0];
  const installed = tree
    .list('/lib/modules')
    .filter(imageOf)
    .sort((a, b) => b.localeCompare(a, 'en', { numeric: true }));
  if (installed.length === 0)
    throw new UserError(
      `${nameList(order.recipe.packages.kernel)} installed no kernel. Name one in \`kernel.packages\`.`,
    );
  // Debian calls a kernel 6.1.0-9 whose package has the version 6.1.27.
  const versionsOf = (version: string): string[] => [
    version,
    ...packages.filter(({ name }) => name.endsWith(version)).map((each) => each.version),
  ];
  const version = installed.find(
    (each) => !kernel.version || versionsOf(each).some((name) => continues(name, kernel.version ?? '')),
  );
  if (!version) {
    throw new UserError(
      `\`kernel.version\` is \`${kernel.version}\`, and the packages brought ${nameList(installed.flatMap(versionsOf))}. Change it, or name that kernel in \`kernel.packages\`.`,
    );
  }
  const image = `/boot/vmlinuz-${version}`;
  if (!tree.has(image)) await tree.write(image, await tree.read(imageOf(version) ?? ''));
  return {
    version,
    image,
    initrd: target.initramfs === 'dracut' ? `/boot/initramfs-${version}.img` : `/boot/initrd.img-${version}`,
  };
}

export async function checkModules({ tree, order }: Workshop, { version }: Kernel): Promise<void> {
  const lists = await Promise.all(
    ['modules.dep', 'modules.builtin'].map((name) => tree.read(`/lib/modules/${version}/${name}`).catch(() => '')),
  );
  const known = new Set(
    lists
      .join('\n')
      .replaceAll('-', '_')
      .match(/\w+(?=\.ko)/g),
  );
  const absent = order.recipe.kernel.modules.filter((name) => !known.has(name.replaceAll('-', '_')));
  refuse(
    absent.map(
      (name) =>
        `The kernel ${version} has no module \`${name}\`. Correct \`enableExtraModules\`, or install its package.`,
    ),
  );
}

/** It is for any machine, and not for the one that builds it. */
export async function makeInitrd(workshop: Workshop, { version, initrd }: Kernel): Promise<void> {
  const { tree } = workshop;
  const { kernel, target, verity, imageType } = workshop.order.recipe;
  const call = { purpose: 'make the initrd' };
  if (target.initramfs === 'dracut') {
    const modules = [
      ...(verity ? ['dm', 'systemd-veritysetup'] : []),
      ...(imageType === 'iso' ? ['dmsquash-live'] : []),
    ];
    const drivers = [...kernel.modules, ...(verity ? ['dm-verity', 'overlay'] : [])];
    await tree.write(
      '/etc/dracut.conf.d/image.conf',
      `hostonly="no"\nadd_dracutmodules+=" ${modules.join(' ')} "\nadd_drivers+=" ${drivers.join(' ')} "\n`,
    );
    return workshop.inside(['dracut', '--force', initrd, version], call);
  }
  await tree.write('/etc/initramfs-tools/conf.d/resume', 'RESUME=none\n');
  if (kernel.modules.length > 0)
    await tree.write('/usr/share/initramfs-tools/modules.d/image', `${kernel.modules.join('\n')}\n`);
  for (const [path, source] of verity ? Object.entries(VERITY_SCRIPTS) : [])
    await tree.write(`/etc/initramfs-tools/${path}`, await readFile(source), 0o755);
  return workshop.inside(['mkinitramfs', '-o', initrd, version], call);
}
