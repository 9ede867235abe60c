import { lstat, readFile, realpath } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { UserError } from '../io/errors.ts';
import { lastWords, runProgram } from '../io/process.ts';
import type { Task } from '../io/task.ts';
import { nameList } from '../io/units.ts';

/** `--one-file-system` does not see a bind mount from the same file system, so the kernel's own list is read. */
export async function mountsUnder(folder: string): Promise<string[]> {
  const table = await readFile('/proc/self/mountinfo', 'utf8').catch(() => '');
  const real = join(await realpath(dirname(folder)), basename(folder));
  return table
    .split('\n')
    .map((line) =>
      (line.split(' ')[4] ?? '').replace(/\\([0-7]{3})/g, (_, code: string) =>
        String.fromCharCode(Number.parseInt(code, 8)),
      ),
    )
    .filter((point) => `${point}/`.startsWith(`${real}/`));
}

export async function refuseMounts(folder: string): Promise<void> {
  const mounts = await mountsUnder(folder);
  if (mounts.length > 0) {
    throw new UserError(
      `\`${folder}\` is not removed, since something is mounted at ${nameList(mounts, 3)}. Unmount that first.`,
    );
  }
}

/** Removes a folder whole, unless something is mounted in it. A link is removed, and not followed. */
export async function removeTree(task: Task, folder: string): Promise<void> {
  if (!(await lstat(folder).catch(() => undefined))) return;
  await refuseMounts(folder);
  // Cleaning up is not cancelled. A process that has just been killed may still create a file, hence the second try.
  const remove = (): ReturnType<typeof runProgram> =>
    runProgram({ ...task, signal: new AbortController().signal }, 'rm', ['-rf', '--', folder], {
      env: { PATH: '/usr/bin:/bin' },
    });
  const finished = await remove().then((first) => (first.status === 0 ? first : remove()));
  if (finished.status !== 0) throw new UserError(`\`${folder}\` cannot be removed: ${lastWords(finished, 2)}`);
}
