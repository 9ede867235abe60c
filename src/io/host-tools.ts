import { accessSync, constants } from 'node:fs';
import { isAbsolute, join } from 'node:path';
import { UserError } from './errors.ts';
import { unique } from './groups.ts';
import { lastWords, runProgram } from './process.ts';
import type { Environment, Task } from './task.ts';
import { nameList } from './units.ts';

/** The Debian package that has each program, or each file with an absolute path. */
export type Needs = Record<string, string>;

/** Many of the tools are in `sbin`, which a user's `PATH` lacks. */
export function withSystemPath(env: Environment): Environment {
  return { ...env, PATH: unique([...(env.PATH?.split(':') ?? []), '/usr/sbin', '/sbin']).join(':') };
}

export function canAccess(path: string, mode = constants.F_OK): boolean {
  try {
    accessSync(path, mode);
    return true;
  } catch {
    return false;
  }
}

function missingOf(needs: Needs, { PATH = '' }: Environment): string[] {
  const present = (name: string): boolean =>
    isAbsolute(name)
      ? canAccess(name)
      : PATH.split(':').some((folder) => canAccess(join(folder, name), constants.X_OK));
  return Object.keys(needs).filter((name) => !present(name));
}

/** Installs what is missing, or else says how to. */
export async function provideTools(
  task: Task,
  env: Environment,
  needs: Needs,
  { install, root }: { install: boolean; root: boolean },
): Promise<void> {
  const packagesFor = (names: string[]): string[] => unique(names.flatMap((name) => needs[name] ?? []));
  const packages = packagesFor(missingOf(needs, env));
  if (install && packages.length > 0) {
    task.log.info(`Installing ${packages.join(', ')}`);
    const apt = [
      ...(root ? [] : ['sudo', '--non-interactive']),
      'env',
      'DEBIAN_FRONTEND=noninteractive',
      'apt-get',
      '--yes',
      '-o',
      'DPkg::Lock::Timeout=300',
    ];
    for (const [program = '', ...args] of [
      [...apt, 'update'],
      [...apt, 'install', '--no-install-recommends', ...packages],
    ]) {
      const finished = await runProgram(task, program, args, { env });
      if (finished.status !== 0)
        throw new UserError(
          `Failed to install ${nameList(packages, 20)}: ${lastWords(finished)} Install them in an earlier step.`,
        );
    }
  }
  const missing = missingOf(needs, env);
  if (missing.length > 0) {
    const command = `${root ? '' : 'sudo '}apt-get install --no-install-recommends ${packagesFor(missing).join(' ')}`;
    throw new UserError(`This machine lacks ${nameList(missing, 30)}. On Debian and Ubuntu, run \`${command}\`.`);
  }
}
