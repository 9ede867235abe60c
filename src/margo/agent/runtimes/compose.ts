import { join } from 'node:path';
import type { Environment } from '../../../io/task.ts';
import { composeVariables } from '../../component-settings.ts';
import { examineArchive } from '../archive.ts';
import { GRACE_MS, type Runtime, runTool, secondsOf, type Unit } from './unit.ts';

/** Compose prefers the environment to its file, so a parameter's name is taken out of it. Docker's own stay. */
function environmentFor(env: Environment, { deployment, name }: Unit): Environment {
  const parameters = composeVariables(deployment, name);
  return Object.fromEntries(
    Object.entries(env).filter(([key]) => !Object.hasOwn(parameters, key) || /^(PATH|HOME|DOCKER_\w+)$/.test(key)),
  );
}

export function compose(env: Environment): Runtime {
  const project = ({ release }: Unit): string[] => ['docker', 'compose', `--project-name=${release}`];
  return {
    check() {},
    async apply(task, unit) {
      const { archive, project: folder, settings } = unit.files;
      const { composeFile, hasEnvFile } = await examineArchive(archive, unit.name);
      const words = [
        ...project(unit),
        `--project-directory=${folder}`,
        `--file=${join(folder, composeFile)}`,
        ...[...(hasEnvFile ? [join(folder, '.env')] : []), settings].map((file) => `--env-file=${file}`),
        ...['up', '--detach', '--remove-orphans'],
        ...(unit.wait ? ['--wait', `--wait-timeout=${secondsOf(unit)}`] : []),
      ];
      await runTool(task, environmentFor(env, unit), words, unit.timeoutMs + GRACE_MS);
    },
    // By name alone, which also works where the file is what Compose refused. Volumes stay.
    async remove(task, unit) {
      await runTool(task, env, [...project(unit), 'down', '--remove-orphans'], unit.timeoutMs + GRACE_MS);
    },
  };
}
