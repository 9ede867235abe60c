import type { Plan } from '../checks/results.ts';
import { digestOf } from '../io/hashing.ts';
import { TABLE_FORMAT, TableCache } from '../rpm/table-cache.ts';
import type { Context } from '../runtime/action.ts';
import { defaultCacheFolder, restoreFromGitHub } from './shared-cache.ts';

const DAY_MS = 24 * 3_600_000;
const KEPT_MS = 14 * DAY_MS;

const shortDigest = (items: Iterable<string>): string =>
  digestOf('sha256', [...items].sort().join())
    .toString('hex')
    .slice(0, 16);

/** Runs `work` with the cache of parsed metadata, which on GitHub is also carried from run to run. */
export async function withTableCache<T>(
  context: Context,
  folder: string | undefined,
  plan: Plan,
  work: (cache: TableCache) => Promise<T>,
): Promise<T> {
  const cache = new TableCache(folder ?? defaultCacheFolder(context, 'rpm'), context.log);
  // Jobs that read different repositories must not replace each other's entries.
  const cells = shortDigest(plan.cells.map(({ check, arch }) => `${check} ${arch}`));
  const shared = await restoreFromGitHub(
    context,
    cache.folder,
    `rpm${TABLE_FORMAT}-${plan.release.source}-${plan.release.version}-${cells}`,
  );
  const result = await work(cache);
  if (cache.added > 0) {
    await cache.prune(Date.now() - (shared ? DAY_MS : KEPT_MS));
    await shared?.save(shortDigest(cache.used));
  }
  return result;
}
