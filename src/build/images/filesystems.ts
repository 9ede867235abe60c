import { mkdir, readdir, rename, rmdir, stat, truncate, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { UserError } from '../../io/errors.ts';
import { formatBytes, KIB } from '../../io/units.ts';
import { type PlannedPartition, partitionOf } from '../template/layout.ts';
import type { Workshop } from '../workshop.ts';

export interface Partition extends PlannedPartition {
  guid: string;
  /** Of its file system, as `blkid` writes it. */
  uuid: string;
}

// Spelt out, since a newer mke2fs switches on features that an older GRUB, kernel or fsck refuses.
const EXT2 = 'none,sparse_super,large_file,filetype,resize_inode,dir_index,ext_attr';
const EXT_FEATURES = {
  ext2: EXT2,
  ext3: `${EXT2},has_journal`,
  ext4: `${EXT2},has_journal,extent,huge_file,flex_bg,metadata_csum,64bit,dir_nlink,extra_isize`,
};

export async function createSparse(path: string, size: number): Promise<string> {
  await writeFile(path, '');
  await truncate(path, size);
  return path;
}

/** Copies a file into the disk, and leaves its holes holes. */
export async function copyInto(workshop: Workshop, disk: string, file: string, offset: number): Promise<void> {
  await workshop.run('dd', [
    `if=${file}`,
    `of=${disk}`,
    'bs=1M',
    `seek=${offset}`,
    'oflag=seek_bytes',
    'conv=notrunc,sparse',
  ]);
}

type Volume = Pick<Partition, 'id' | 'size' | 'fsType' | 'fsLabel' | 'uuid'>;

/** Makes a file system at `offset` in `disk`, with the files of `folder`. */
export async function makeFilesystem(
  workshop: Workshop,
  volume: Volume,
  folder: string | undefined,
  disk: string,
  offset = 0,
): Promise<void> {
  const { id, size, fsType, fsLabel, uuid } = volume;
  const call = {
    purpose: `fill \`${id}\``,
    remedy: `If its ${formatBytes(size)} are too few, make it larger.`,
    env: { MTOOLS_SKIP_CHECK: '1' },
  };
  const label = (option: string): string[] => (fsLabel ? [option, fsLabel] : []);
  if (fsType === 'ext2' || fsType === 'ext3' || fsType === 'ext4') {
    const options = [
      '-q',
      '-F',
      '-t',
      fsType,
      '-O',
      EXT_FEATURES[fsType],
      '-b',
      '4096',
      '-U',
      uuid,
      ...label('-L'),
      ...(folder ? ['-d', folder] : []),
    ];
    // The disk is new, so its tables and its journal are zeros already.
    await workshop.run(
      'mke2fs',
      [...options, '-E', `offset=${offset},nodiscard,lazy_itable_init=1,lazy_journal_init=1`, disk, `${size / KIB}k`],
      call,
    );
    // mke2fs gives the top folder its own mode and owner, which would not do for `/tmp` or a home.
    const top = folder && (await stat(folder));
    if (top && (top.mode !== 0o40755 || top.uid || top.gid)) {
      const input = `sif / mode 0${top.mode.toString(8)}\nsif / uid ${top.uid}\nsif / gid ${top.gid}\n`;
      await workshop.run('debugfs', ['-w', '-f', '-', `${disk}?offset=${offset}`], { ...call, input });
    }
    return;
  }
  const file = await createSparse(workshop.scratch('volume'), size);
  const names = folder ? await readdir(folder) : [];
  if (fsType === 'linux-swap') await workshop.run('mkswap', ['-U', uuid, ...label('-L'), file], call);
  else if (fsType === 'xfs') {
    if (names.length > 0)
      throw new UserError(
        `An xfs partition can only be built empty, and \`${id}\` would hold \`${names[0]}\`. Use ext4.`,
      );
    await workshop.run('mkfs.xfs', ['-q', '-m', `uuid=${uuid}`, ...label('-L'), file], call);
  } else {
    await workshop.run(
      'mkfs.vfat',
      ['-F', fsType === 'fat16' ? '16' : '32', '-i', uuid.replace('-', ''), ...label('-n'), file],
      call,
    );
    // Of two names that differ only in case, the later is kept.
    if (folder && names.length > 0)
      await workshop.run(
        'mcopy',
        ['-s', '-Q', '-m', '-D', 'o', '-i', file, ...names.map((name) => join(folder, name)), '::'],
        call,
      );
  }
  await copyInto(workshop, disk, file, offset);
}

/** Hands `use` the folder with a partition's files. What belongs to the partitions mounted inside it is set aside. */
export async function withContent(
  workshop: Workshop,
  partition: Partition,
  all: readonly Partition[],
  use: (folder: string | undefined) => Promise<void>,
): Promise<void> {
  if (!partition.mountPoint) return use(undefined);
  const { tree } = workshop;
  const inner = all.filter(
    (other) =>
      other !== partition &&
      other.mountPoint &&
      other.mountPoint !== '/' &&
      partitionOf(all, join(other.mountPoint, '..')) === partition,
  );
  const moves = inner.map(({ mountPoint = '', slot }) => ({
    place: tree.at(mountPoint),
    aside: workshop.scratch(`aside-${slot}`),
  }));
  for (const { place, aside } of moves) {
    await rename(place, aside);
    await mkdir(place);
  }
  await use(tree.at(partition.mountPoint));
  for (const { place, aside } of moves) {
    await rmdir(place);
    await rename(aside, place);
  }
}
