import { lchown, readdir, rm, stat } from 'node:fs/promises';
import { basename, join } from 'node:path';
import type { Order } from '../order.ts';

/** The packages under a folder, each with what tells one download of it from another. */
export async function packagesIn(folder: string): Promise<Map<string, string>> {
  const names = (await readdir(folder, { recursive: true }).catch(() => []))
    .filter((name) => /\.(deb|rpm)$/.test(name))
    .sort();
  const stamps = await Promise.all(names.map((name) => stat(join(folder, name))));
  return new Map(names.map((name, index) => [name, `${stamps[index]?.ino} ${stamps[index]?.mtimeMs}`]));
}

/** `name_version_arch.deb` and `name-version-release.arch.rpm`, without the version. */
function unversioned(file: string): string {
  return basename(file).replace(/_[^_]+(?=_[^_]+\.deb$)|-[^-]+-[^-]+(?=\.\w+\.rpm$)/, '');
}

/** Counts what was downloaded since `before`, removes the versions that it replaces, and gives the cache to the user. */
export async function settleCache({ folders, owner }: Order, before: Map<string, string>): Promise<number> {
  const after = await packagesIn(folders.cache);
  const fresh = new Set([...after].flatMap(([name, stamp]) => (before.get(name) === stamp ? [] : name)));
  const replaced = new Set([...fresh].map(unversioned));
  for (const name of after.keys())
    if (!fresh.has(name) && replaced.has(unversioned(name))) await rm(join(folders.cache, name), { force: true });
  for (const name of await readdir(folders.cache, { recursive: true }))
    await lchown(join(folders.cache, name), owner.uid, owner.gid).catch(() => {});
  return fresh.size;
}
