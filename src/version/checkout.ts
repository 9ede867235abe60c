import { resolve } from 'node:path';
import { MissingProgram, runProgram } from '../io/process.ts';
import type { Environment, Task } from '../io/task.ts';
import type { Tags } from './rules.ts';

export interface Checkout {
  commit: string | undefined;
  branch: string | undefined;
  /** Absent when the checkout may lack some. */
  tags: Tags | undefined;
  /** Whether the file differs from the commit. */
  isEdited(path: string): Promise<boolean>;
}

/** What git knows of a folder. Outside a repository, or without git, it knows nothing. */
export async function readCheckout(task: Task, env: Environment, folder: string): Promise<Checkout> {
  async function git(...args: string[]): Promise<string | undefined> {
    const finished = await runProgram(task, 'git', ['-C', folder, ...args], { env }).catch((error: unknown) => {
      if (!(error instanceof MissingProgram)) throw error;
    });
    return finished?.status === 0 ? finished.stdout.toString().trim() : undefined;
  }
  const [commit, branch, shallow, noTags, listing] = await Promise.all([
    git('rev-parse', '--verify', 'HEAD'),
    git('symbolic-ref', '--short', 'HEAD'),
    git('rev-parse', '--is-shallow-repository'),
    git('config', '--get-regexp', '^remote\\..*\\.tagopt$', '^--no-tags'),
    // An annotated tag is an object of its own, and the starred field is the commit behind it.
    git('for-each-ref', '--format=%(refname:strip=2) %(objectname) %(*objectname)', 'refs/tags'),
  ]);
  const rows = listing?.split('\n').map((line) => line.trim().split(' '));
  return {
    commit,
    branch,
    tags:
      rows && shallow === 'false' && !noTags
        ? new Map(rows.flatMap(([name, own, target = own]) => (name && target ? [[name, target]] : [])))
        : undefined,
    isEdited: async (path) => Boolean(await git('status', '--porcelain', '--', resolve(path))),
  };
}
