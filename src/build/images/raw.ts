import { open } from 'node:fs/promises';
import { UserError } from '../../io/errors.ts';
import { diskCmdline, verityCmdline } from '../boot/cmdline.ts';
import type { Booting } from '../boot/esp.ts';
import { installGrubForBios, installGrubForUefi, placeBiosCode } from '../boot/grub.ts';
import { installSystemdBoot } from '../boot/systemd-boot.ts';
import type { Kernel } from '../system/kernel.ts';
import { partitionOf, SECTOR } from '../template/layout.ts';
import type { Workshop } from '../workshop.ts';
import { copyInto, createSparse, makeFilesystem, type Partition, withContent } from './filesystems.ts';
import { sfdiskScript, type Table } from './table.ts';

export interface Assembled {
  cmdline: string;
  rootHash?: string;
}

async function writeBiosCode(workshop: Workshop, booting: Booting, { partitions }: Table, disk: string): Promise<void> {
  const code = await installGrubForBios(workshop, booting);
  const own = partitions.find(({ role }) => role === 'bios');
  if (own && own.size < code.core.length) throw new UserError(`\`${own.id}\` is too small for GRUB. Give it 1 MiB.`);
  const file = await open(disk, 'r+');
  try {
    for (const [offset, bytes] of placeBiosCode(code, own ? own.start / SECTOR : 1))
      await file.write(bytes, 0, bytes.length, offset);
  } finally {
    await file.close();
  }
}

/** veritysetup takes whole files, so the root is made beside the disk and copied in. Returns the root hash. */
async function writeVerityRoot(
  workshop: Workshop,
  { partitions }: Table,
  root: Partition,
  hashes: Partition,
  disk: string,
): Promise<string> {
  const data = await createSparse(workshop.scratch('data'), root.size);
  const tree = await createSparse(workshop.scratch('hashes'), 0);
  await withContent(workshop, root, partitions, (folder) => makeFilesystem(workshop, root, folder, data));
  const [printed] = await Promise.all([
    workshop.run('veritysetup', ['format', `--uuid=${hashes.uuid}`, data, tree], { purpose: 'hash the root' }),
    copyInto(workshop, disk, data, root.start),
  ]);
  await copyInto(workshop, disk, tree, hashes.start);
  const rootHash = /^Root hash:\s*([0-9a-f]{64})/m.exec(printed)?.[1];
  if (!rootHash) throw new UserError('`veritysetup` printed no root hash. Check its version.');
  return rootHash;
}

/** Writes the tree to a partitioned disk, with no loop device and no mount. */
export async function assembleDisk(workshop: Workshop, table: Table, kernel: Kernel, disk: string): Promise<Assembled> {
  const { recipe } = workshop.order;
  const { partitions } = table;
  const holder = (path: string): Partition => partitionOf(partitions, path) as Partition;
  const root = holder('/');
  const hashes = recipe.verity ? partitions.find(({ role }) => role === 'hashes') : undefined;
  for (const { mountPoint } of partitions) if (mountPoint) await workshop.tree.makeFolder(mountPoint);
  await createSparse(disk, table.size);
  await workshop.run('sfdisk', ['--quiet', '--no-reread', '--no-tell-kernel', disk], {
    input: sfdiskScript(table),
    purpose: 'partition the disk',
  });

  // An immutable root is closed before the bootloader is installed, which needs its hash.
  const rootHash = hashes && (await writeVerityRoot(workshop, table, root, hashes, disk));
  const data = `PARTUUID=${root.guid}`;
  const cmdline = rootHash
    ? verityCmdline(recipe, { data, hashes: `PARTUUID=${hashes.guid}`, rootHash })
    : diskCmdline(recipe, data);
  const booting: Booting = {
    kernel,
    cmdline,
    volumeOf: (path) => ({ mountPoint: holder(path).mountPoint ?? '/', uuid: holder(path).uuid }),
  };
  if (recipe.bootloader === 'bios') await writeBiosCode(workshop, booting, table, disk);
  else await (recipe.bootloader === 'grub' ? installGrubForUefi : installSystemdBoot)(workshop, booting);

  const written = (partition: Partition): boolean =>
    (hashes !== undefined && [root, hashes].includes(partition)) ||
    (recipe.bootloader === 'bios' && partition.role === 'bios');
  for (const partition of partitions.filter((each) => each.fsType && !written(each))) {
    await withContent(workshop, partition, partitions, (folder) =>
      makeFilesystem(workshop, partition, folder, disk, partition.start),
    );
  }
  return { cmdline, rootHash };
}
