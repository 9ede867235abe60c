import { join } from 'node:path';
import type { Environment } from '../../../io/task.ts';
import { composeVariables } from '../../component-settings.ts';
import { examineArchive } from '../archive.ts';
import { GRACE_MS, runTool, type Workplace } from './tool.ts';
import { type Runtime, secondsOf, type Unit } from './unit.ts';

/** Compose prefers the environment to its file, so a parameter's name is taken out of it. Docker's own stay. */
function environmentFor(env: Environment, { deployment, name }: Unit): Environment {
  const parameters = composeVariables(deployment, name);
  return Object.fromEntries(
    Object.entries(env).filter(([key]) => !Object.hasOwn(parameters, key) || /^(PATH|HOME|DOCKER_\w+)$/.test(key)),
  );
}

export function compose(workplace: Workplace): Runtime {
  const project = ({ release }: Unit): string[] => ['docker', 'compose', `--project-name=${release}`];
  return {
    async apply(task, unit, { recovering, newFiles }) {
      const { archive, project: folder, settings } = unit.files;
      const { composeFile, files } = await examineArchive(archive, unit.name);
      const words = [
        ...project(unit),
        `--project-directory=${folder}`,
        `--file=${join(folder, composeFile)}`,
        ...[...(files.has('.env') ? [join(folder, '.env')] : []), settings].map((file) => `--env-file=${file}`),
        ...['up', '--detach', '--remove-orphans'],
        // By itself Compose notices neither a mounted file that has changed nor a new build context.
        ...(newFiles || recovering ? ['--build', '--force-recreate'] : []),
        ...(unit.wait ? ['--wait', `--wait-timeout=${secondsOf(unit)}`] : []),
      ];
      await runTool(task, { ...workplace, env: environmentFor(workplace.env, unit) }, words, unit.timeoutMs + GRACE_MS);
    },
    // By name alone, which also works where the file is what Compose refused. Volumes stay.
    async remove(task, unit) {
      await runTool(task, workplace, [...project(unit), 'down', '--remove-orphans'], unit.timeoutMs + GRACE_MS);
    },
  };
}
