import { lstat, readdir, realpath } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { together, UserError } from '../io/errors.ts';
import { refuseMounts } from './remove.ts';
import { packageCacheOf, type Settings } from './settings.ts';

export interface Scope {
  packages: boolean;
  workspace: boolean;
  providerId: string | undefined;
}

async function foldersIn(root: string, providerId: string | undefined, parts: string[]): Promise<string[]> {
  const ids = providerId ? [providerId] : await readdir(root).catch(() => []);
  const found = await together(
    ids
      .flatMap((id) => parts.map((part) => join(id, part)))
      .map(async (name) => {
        const path = resolve(root, name);
        const stats = await lstat(path).catch(() => undefined);
        if (!stats || stats.isFile()) return [];
        if ((await realpath(path).catch(() => '')) !== join(await realpath(root), name)) {
          throw new UserError(
            `\`${path}\` is reached through a link, and may lie outside \`${root}\`. Remove it by hand.`,
          );
        }
        await refuseMounts(path);
        return [path];
      }),
  );
  return found.flat().sort();
}

/** What cleaning removes. The output of builds is never among it. */
export async function planCleaning(settings: Settings, { packages, workspace, providerId }: Scope): Promise<string[]> {
  if (providerId !== undefined && !/^\w[\w.-]*$/.test(providerId)) {
    throw new UserError(
      `\`${providerId}\` is no provider id. Write \`os-dist-arch\`, such as \`debian-debian12-x86_64\`.`,
    );
  }
  const lists = await together([
    packages ? foldersIn(packageCacheOf(settings), providerId, ['']) : [],
    workspace ? foldersIn(settings.work_dir, providerId, ['chrootenv', 'chrootbuild']) : [],
  ]);
  return lists.flat();
}
