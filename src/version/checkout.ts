import { resolve } from 'node:path';
import { UserError } from '../io/errors.ts';
import { lastWords, MissingProgram, runProgram } from '../io/process.ts';
import type { Environment, Task } from '../io/task.ts';
import type { Tags } from './rules.ts';

export interface Checkout {
  commit: string | undefined;
  branch: string | undefined;
  /** The address of the remote `origin`. */
  origin: string | undefined;
  /** Absent when the checkout may lack some. */
  tags: Tags | undefined;
  /** For a clone with whole history that has no tags, or not all branches: those of its remote. */
  remoteTags?(): Promise<Tags | undefined>;
  /** Whether the file differs from the commit. */
  isEdited(path: string): Promise<boolean>;
}

/** An annotated tag is an object of its own, and a second line has the commit behind it. */
function tagsIn(listing: string): Tags {
  return new Map(
    [...listing.matchAll(/^(\w+)\s+refs\/tags\/(\S+?)(?:\^\{\})?$/gm)].map(([, commit = '', name = '']) => [
      name,
      commit,
    ]),
  );
}

/** What git knows of a folder. Outside a repository, or without git, it knows nothing. */
export async function readCheckout(task: Task, env: Environment, folder: string): Promise<Checkout> {
  const run = (...args: string[]): ReturnType<typeof runProgram> =>
    runProgram(task, 'git', ['-C', folder, ...args], {
      env: { ...env, LC_ALL: 'C', GIT_TERMINAL_PROMPT: '0' },
      timeoutMs: task.network.stallMs,
    });
  const probe = await run('rev-parse', '--is-shallow-repository').catch((error: unknown) => {
    if (!(error instanceof MissingProgram)) throw error;
  });
  if (probe && probe.status !== 0 && !/not a git repository|cannot change to/.test(probe.stderr)) {
    throw new UserError(`git cannot read the repository of \`${folder}\`: ${lastWords(probe)}`);
  }
  async function git(...args: string[]): Promise<string | undefined> {
    const finished = probe?.status === 0 ? await run(...args) : undefined;
    return finished?.status === 0 ? finished.stdout.toString().trim() : undefined;
  }
  const [commit, branch, remotes = '', listing = ''] = await Promise.all([
    git('rev-parse', '--verify', 'HEAD'),
    git('symbolic-ref', '--short', 'HEAD'),
    git('config', '--get-regexp', '^remote\\.'),
    git('show-ref', '--tags', '--dereference'),
  ]);
  const whole = probe?.stdout.toString().trim() === 'false' && !/\.tagopt --no-tags/.test(remotes);
  // A tag comes along only with the branch that it is on.
  const doubtful = remotes !== '' && (listing === '' || !/\.fetch \S*\*/.test(remotes));
  const remoteTags = async (): Promise<Tags | undefined> => {
    const theirs = await git('ls-remote', '--tags');
    return theirs === undefined ? undefined : tagsIn(`${listing}\n${theirs}`);
  };
  return {
    commit,
    branch,
    origin: /^remote\.origin\.url (.*)/m.exec(remotes)?.[1],
    tags: whole && !doubtful ? tagsIn(listing) : undefined,
    remoteTags: whole && doubtful ? remoteTags : undefined,
    isEdited: async (path) => Boolean(await git('status', '--porcelain', '--ignored', '--', resolve(path))),
  };
}

/** `owner/name`, if the checkout is of a repository on `server`. */
export function repositoryOf({ origin = '' }: Checkout, server = 'https://github.com'): string | undefined {
  const [, host, name] =
    /^(?:\w+:\/\/)?(?:[^/@]*@)?([^/:]+)(?::\d+)?[/:]([\w.-]+\/[\w.-]+?)(?:\.git)?\/?$/.exec(origin) ?? [];
  return URL.canParse(server) && host === new URL(server).hostname ? name : undefined;
}
