import { homedir } from 'node:os';
import { join } from 'node:path';
import { messageOf } from '../io/errors.ts';
import type { Context } from '../runtime/action.ts';

export function defaultCacheFolder({ env }: Context, name: string): string {
  return join(env.XDG_CACHE_HOME ?? join(homedir(), '.cache'), 'image-actions', name);
}

export interface SharedCache {
  /** `content` names what the folder holds now. Nothing is sent if that is what was restored. */
  save(content: string): Promise<void>;
}

/**
 * Fills a folder from GitHub's cache with the newest entry of a `scope`. Undefined where there is no such cache. A
 * cache that fails costs only time.
 */
export async function restoreFromGitHub(
  { env, log }: Context,
  folder: string,
  scope: string,
): Promise<SharedCache | undefined> {
  if (!env.ACTIONS_RUNTIME_TOKEN || !(env.ACTIONS_RESULTS_URL ?? env.ACTIONS_CACHE_URL)) return undefined;
  const { isFeatureAvailable, restoreCache, saveCache } = await import('@actions/cache');
  if (!isFeatureAvailable()) return undefined;
  const prefix = `image-actions-${scope.replace(/[^\w.-]/g, '_')}-`;
  const complain = (error: unknown): undefined =>
    void log.warn(`GitHub's cache failed, which costs only time: ${messageOf(error)}`);
  const restored = await restoreCache([folder], prefix, [prefix]).catch(complain);
  return {
    async save(content) {
      if (restored !== prefix + content) await saveCache([folder], prefix + content).catch(complain);
    },
  };
}
