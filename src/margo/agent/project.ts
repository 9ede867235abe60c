import { lstat, mkdir, readFile, rm } from 'node:fs/promises';
import { join, posix } from 'node:path';
import { Unpack } from 'tar';
import { z } from 'zod';
import { fileError, messageOf, UserError } from '../../io/errors.ts';
import { exists, staysInside, writeAtomically } from '../../io/files.ts';
import { unique } from '../../io/groups.ts';
import { digestOf } from '../../io/hashing.ts';
import { readStored, toJson } from '../../io/json.ts';
import type { Contents } from './archive.ts';
import { readTar } from './tar.ts';

/** For each file that an archive has put there, the SHA-256 that it was shipped with. More than one after a kill. */
const schema = z.object({ format: z.literal(1), files: z.array(z.tuple([z.string(), z.array(z.string())])) });

async function isAsShipped(folder: string, path: string, digests: readonly string[]): Promise<boolean> {
  const file = join(folder, path);
  if (!(await staysInside(folder, path)) || !(await lstat(file).catch(() => undefined))?.isFile()) return false;
  return digests.includes(
    await readFile(file).then(
      (bytes) => digestOf('sha256', bytes).toString('hex'),
      () => '',
    ),
  );
}

/**
 * Brings a project's folder to the content of an archive, and returns whether that changed it. Containers keep data
 * there, so only what differs between the versions is written, and only untouched files of earlier ones are deleted.
 * No link in the folder is followed.
 */
export async function updateProject(archive: string, { strip, files }: Contents, folder: string): Promise<boolean> {
  const list = `${folder}.json`;
  const stored = { what: "a list of a project's files", format: 1, schema, remedy: 'Delete it.' };
  const before = new Map((await exists(list)) ? (await readStored(list, stored)).files : []);
  const outdated = new Set<string>();
  for (const [path, digest] of files)
    if (before.get(path)?.join() !== digest || !(await exists(join(folder, path)).catch(() => false)))
      outdated.add(path);
  const surplus = [...before].filter(([path]) => !files.has(path));
  if (outdated.size + surplus.length === 0) return false;

  // The empty entry keeps a half-written file from passing for a whole one.
  const during = [...outdated].map(
    (path) => [path, unique([...(before.get(path) ?? []), files.get(path) as string, ''])] as const,
  );
  await writeAtomically(
    list,
    toJson({ format: 1, files: [...new Map<string, readonly string[]>([...before, ...during])] }),
  );
  await mkdir(folder, { recursive: true }).catch(fileError(folder));
  for (const [path, digests] of surplus)
    if (await isAsShipped(folder, path, digests)) await rm(join(folder, path)).catch(fileError(join(folder, path)));
  const unpack = new Unpack({
    cwd: folder,
    strict: true,
    preserveOwner: false,
    filter(_, entry) {
      if (!('path' in entry)) return false;
      entry.path = posix.normalize(entry.path).split('/').slice(strip).join('/');
      entry.mode = (entry.mode ?? 0o644) & 0o777;
      return entry.type === 'Directory' ? !['', '.', './'].includes(entry.path) : outdated.has(entry.path);
    },
  });
  await readTar(archive, archive, unpack).catch((error: unknown) =>
    Promise.reject(
      new UserError(`An archive cannot be unpacked into \`${folder}\`: ${messageOf(error)}. Check what is there.`),
    ),
  );
  await writeAtomically(list, toJson({ format: 1, files: [...files].map(([path, digest]) => [path, [digest]]) }));
  return true;
}
