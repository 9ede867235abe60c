import { cpSync, mkdirSync, readdirSync, rmSync } from 'node:fs';
import { dirname, join, relative, resolve } from 'node:path';
import { RunFailure } from '../expressions.ts';
import { allows } from '../permissions.ts';
import { isUnder, listFiles } from './files.ts';
import { linesOf, type StandIn } from './stand-in.ts';

export const checkout: StandIn = {
  inputs: ['path', 'persist-credentials', 'sparse-checkout', 'sparse-checkout-cone-mode'],
  run({ run, job, step, workspace }) {
    if (!allows(job.permissions, 'contents', 'read')) {
      throw new RunFailure('Checking out a private repository needs the permission "contents: read".');
    }
    const target = resolve(workspace, step.with.path ?? '');
    if (relative(workspace, target).startsWith('..')) throw new RunFailure(`${target} is not under the workspace.`);

    // The real action empties a folder that is not yet a clone, and downloaded artifacts go with it.
    mkdirSync(target, { recursive: true });
    for (const name of readdirSync(target)) rmSync(join(target, name), { recursive: true });

    const { repository } = run.options;
    if (!repository) return;
    const patterns = linesOf(step.with['sparse-checkout']);
    const selects = step.with['sparse-checkout-cone-mode'] === 'false' ? matchesPattern : isInCone;
    for (const file of listFiles(repository)) {
      if (patterns.length === 0 || patterns.some((pattern) => selects(file, pattern))) {
        cpSync(join(repository, file), join(target, file));
      }
    }
  },
};

/** A cone has all that is under the folder, and the files that lie directly in each folder above it. */
function isInCone(file: string, folder: string): boolean {
  const cone = join(folder, '/');
  return file.startsWith(cone) || dirname(file) === '.' || cone.startsWith(`${dirname(file)}/`);
}

/** As in .gitignore: only a slash before the end anchors a pattern, and `./` matches nothing. */
function matchesPattern(file: string, pattern: string): boolean {
  const glob = pattern.replace(/\/$/, '');
  return isUnder(file, glob.includes('/') || glob.startsWith('!') ? glob.replace(/^\//, '') : `**/${glob}`);
}
