import { existsSync } from 'node:fs';
import { mkdir, rename } from 'node:fs/promises';
import { join } from 'node:path';
import { digestOf } from '../../io/hashing.ts';
import { allPackages } from '../template/recipe.ts';
import type { Workshop } from '../workshop.ts';
import { installWithApt } from './apt.ts';
import { packagesIn, settleCache } from './cache.ts';
import { installWithDnf, queryRpm } from './dnf.ts';
import { type Package, readDpkgStatus, readRpmList } from './installed.ts';

/** Named after all that decides what is installed, apart from what the repositories hold today. */
function keptRootOf({ order }: Workshop): string {
  const { recipe, sources, folders } = order;
  const inputs = JSON.stringify([allPackages(recipe).sort(), sources, recipe.target.database]);
  return join(folders.work, 'chrootenv', digestOf('sha256', inputs).toString('hex').slice(0, 16));
}

/** Fills the tree with the packages. */
export async function installPackages(workshop: Workshop): Promise<{ downloaded: number; reusedRoot: boolean }> {
  const { order, tree } = workshop;
  const kept = keptRootOf(workshop);
  const copy = (from: string, to: string): Promise<string> =>
    workshop.run('cp', ['--archive', '--reflink=auto', from, to]);
  if (order.reuseRoot && existsSync(kept)) {
    await copy(join(kept, 'root'), tree.root);
    return { downloaded: 0, reusedRoot: true };
  }

  const before = await packagesIn(order.folders.cache);
  let downloaded = 0;
  try {
    await (order.recipe.target.family === 'deb' ? installWithApt : installWithDnf)(workshop);
  } finally {
    downloaded = await settleCache(order, before);
  }
  if (order.reuseRoot) {
    // Only root may enter, since the tree has programs that run as root.
    await mkdir(workshop.scratch('kept'), { mode: 0o700 });
    await copy(tree.root, workshop.scratch('kept/root'));
    await mkdir(join(kept, '..'), { recursive: true });
    // Another build may have kept the same meanwhile.
    await rename(workshop.scratch('kept'), kept).catch((error: unknown) =>
      existsSync(kept) ? undefined : Promise.reject(error),
    );
  }
  return { downloaded, reusedRoot: false };
}

/** After the template's commands, which may have installed and removed some. */
export async function listPackages(workshop: Workshop): Promise<Package[]> {
  if (workshop.order.recipe.target.family === 'rpm') return readRpmList(await queryRpm(workshop));
  return readDpkgStatus((await workshop.tree.read('/var/lib/dpkg/status')).toString());
}
