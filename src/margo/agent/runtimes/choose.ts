import { UserError } from '../../../io/errors.ts';
import type { Task } from '../../../io/task.ts';
import { isHelm } from '../../pointers.ts';
import { compose } from './compose.ts';
import { helm } from './helm.ts';
import { runTool, type Workplace } from './tool.ts';
import { type Runtime, secondsOf, type Unit } from './unit.ts';

/** A Compose file can read any variable, and these hold the device's key and the job's tokens. */
const WITHHELD = /^(INPUT_|ACTIONS_|MARGO_|GITHUB_TOKEN$)/;

function userCommand(workplace: Workplace, command: readonly string[]): Runtime {
  const run = async (task: Task, unit: Unit, operation: string, rollback = false): Promise<void> => {
    const { deployment, files } = unit;
    const facts = {
      MARGO_DEPLOYMENT_ID: deployment.id,
      MARGO_DEPLOYMENT_FILE: files.deployment,
      MARGO_TYPE: deployment.type,
      MARGO_RELEASE: unit.release,
      MARGO_NAMESPACE: unit.namespace,
      MARGO_PROPERTIES: JSON.stringify(unit.properties),
      MARGO_SETTINGS_FILE: files.settings,
      MARGO_PROJECT_DIRECTORY: deployment.type === 'compose' ? files.project : '',
      MARGO_WAIT: String(unit.wait),
      MARGO_TIMEOUT_SECONDS: String(secondsOf(unit)),
      MARGO_ROLLBACK: String(rollback),
    };
    await runTool(
      task,
      { ...workplace, env: { ...workplace.env, ...facts } },
      [...command, operation, unit.name],
      unit.timeoutMs,
    );
  };
  return {
    apply: (task, unit, { rollback }) => run(task, unit, 'apply', rollback),
    remove: (task, unit) => run(task, unit, 'remove'),
  };
}

export function runtimeFor(
  { deployment: { type } }: Unit,
  { env: inherited, stateDirectory }: Workplace,
  command: readonly string[] | undefined,
): Runtime {
  const env = Object.fromEntries(Object.entries(inherited).filter(([name]) => !WITHHELD.test(name)));
  if (command) return userCommand({ env, stateDirectory }, command);
  if (isHelm(type)) return helm({ env, stateDirectory });
  if (type === 'compose') return compose({ env, stateDirectory });
  throw new UserError(`A deployment of the type \`${type}\` needs an \`apply-command\`. Give one.`);
}
