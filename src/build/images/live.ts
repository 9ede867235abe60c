import { randomUUID } from 'node:crypto';
import { writeFile } from 'node:fs/promises';
import { MIB } from '../../io/units.ts';
import { ISO_LABEL, liveCmdline } from '../boot/cmdline.ts';
import { defaultLoaderOf } from '../boot/esp.ts';
import { makeUki } from '../boot/uki.ts';
import type { Kernel } from '../system/kernel.ts';
import { Tree } from '../tree.ts';
import type { Workshop } from '../workshop.ts';
import { createSparse, makeFilesystem } from './filesystems.ts';
import { gzipFile } from './gzip.ts';
import type { Assembled } from './raw.ts';

/** A system that runs from the medium, with its changes in memory. It boots from a disc and from a USB stick. */
export async function assembleIso(workshop: Workshop, kernel: Kernel, iso: string): Promise<Assembled> {
  const { recipe } = workshop.order;
  const [content, esp] = [new Tree(workshop.scratch('iso')), new Tree(workshop.scratch('esp'))];
  const squashfs = await content.vacate(
    recipe.target.initramfs === 'dracut' ? '/LiveOS/squashfs.img' : '/live/filesystem.squashfs',
  );
  await workshop.run('mksquashfs', [
    workshop.tree.root,
    squashfs,
    '-noappend',
    '-quiet',
    '-no-progress',
    '-comp',
    'zstd',
    '-Xcompression-level',
    '6',
  ]);

  const cmdline = liveCmdline(recipe);
  const uki = await makeUki(workshop, kernel, cmdline);
  await esp.write(defaultLoaderOf(recipe), uki);
  const size = (Math.ceil(uki.length / MIB) + 9) * MIB;
  const image = await createSparse(workshop.scratch('efi.img'), size);
  await makeFilesystem(workshop, { id: 'ESP', size, fsType: 'fat16', uuid: randomUUID().slice(0, 8) }, esp.root, image);
  await workshop.run('xorriso', [
    ...[
      '-as',
      'mkisofs',
      '-quiet',
      '-R',
      '-J',
      '-iso-level',
      '3',
      '-V',
      ISO_LABEL,
      '-o',
      iso,
      '-partition_offset',
      '16',
    ],
    ...[
      '-append_partition',
      '2',
      '0xef',
      image,
      '-appended_part_as_gpt',
      '-e',
      '--interval:appended_partition_2:all::',
      '-no-emul-boot',
    ],
    content.root,
  ]);
  return { cmdline };
}

/** The whole system as an initrd, with the kernel and the command line that go with it. `stem` is their path without an ending. */
export async function assembleInitrd(workshop: Workshop, kernel: Kernel, stem: string): Promise<Assembled> {
  const { tree, order } = workshop;
  const { cmdline } = order.recipe.kernel;
  await writeFile(`${stem}.vmlinuz`, await tree.read(kernel.image));
  await writeFile(`${stem}.cmdline`, `${cmdline}\n`);
  await tree.remove(kernel.image);
  if (!tree.has('/init')) await tree.link('/init', 'sbin/init');
  const archive = workshop.scratch('root.cpio');
  const script = 'find . -print0 | sort -z | cpio --null --create --format=newc --quiet >"$0"';
  await workshop.run('bash', ['--norc', '-o', 'pipefail', '-c', script, archive], {
    cwd: tree.root,
    purpose: 'pack the initrd',
  });
  await gzipFile(workshop.task, archive, `${stem}.img`);
  return { cmdline };
}
