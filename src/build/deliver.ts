import { lchown, mkdir, readdir, rename, rm, stat } from 'node:fs/promises';
import { join } from 'node:path';
import type { Built, Order } from './order.ts';

/** For the uncompressed disks that are no artifacts. `s3-publish` leaves a subfolder out. */
export const DISK_FOLDER = 'disk';

const ENDINGS =
  /^\.((raw|qcow2|vhd|vhdx|vmdk|vdi)(\.(gz|xz|zst|bz2))?|iso|img|vmlinuz|cmdline|db\.cer|manifest|spdx\.json|requirements|release)$/;

/** An earlier build of this name may have had other artifacts. Its `.release` goes first, so that a rest of it is no build. */
async function removeEarlier(folder: string, baseName: string): Promise<void> {
  await rm(join(folder, `${baseName}.release`), { force: true });
  for (const name of await readdir(folder).catch(() => [])) {
    if (name.startsWith(baseName) && ENDINGS.test(name.slice(baseName.length))) await rm(join(folder, name));
  }
}

/** Moves finished files from `staging` into the output folder, the last of `endings` last, and `aside` into its subfolder. */
export async function deliver(
  { folders, baseName, owner }: Order,
  staging: string,
  endings: string[],
  aside: string[],
): Promise<Built['files']> {
  const subfolder = join(folders.output, DISK_FOLDER);
  for (const folder of [folders.output, subfolder]) await removeEarlier(folder, baseName);
  if (aside.length > 0 && (await mkdir(subfolder, { recursive: true }))) await lchown(subfolder, owner.uid, owner.gid);
  const move = async (ending: string, folder: string): Promise<Built['files'][number]> => {
    const name = `${baseName}.${ending}`;
    await lchown(join(staging, name), owner.uid, owner.gid);
    await rename(join(staging, name), join(folder, name));
    return { name, size: (await stat(join(folder, name))).size };
  };
  for (const ending of aside) await move(ending, subfolder);
  const files: Built['files'] = [];
  for (const ending of endings) files.push(await move(ending, folders.output));
  return files;
}
