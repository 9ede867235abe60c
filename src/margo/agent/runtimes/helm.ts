import { attempt, UserError } from '../../../io/errors.ts';
import type { Environment, Task } from '../../../io/task.ts';
import { GRACE_MS, type Runtime, runTool, secondsOf, type Unit } from './unit.ts';

const LOCKED = /another operation .* is in progress/;
const ABSENT = /release: not found/;

function chartOf({ name, properties: { repository, revision } }: Unit): string[] {
  if (
    typeof repository !== 'string' ||
    !/^(oci|https?):\/\/\S+$/.test(repository) ||
    typeof revision !== 'string' ||
    !revision
  ) {
    throw new UserError(
      `\`${name}\` needs a \`repository\` that begins with \`oci://\` or \`https://\`, and a \`revision\`. Correct the application's description.`,
    );
  }
  // A classic repository holds many charts, and the component's name is all that can choose one.
  const chart = /^oci:|\.(tgz|tar\.gz)$/.test(repository) ? [repository] : [name, `--repo=${repository}`];
  return [...chart, `--version=${revision}`];
}

export function helm(env: Environment): Runtime {
  const run = (task: Task, unit: Unit, ...args: string[]): Promise<string> =>
    runTool(task, env, ['helm', ...args, `--namespace=${unit.namespace}`], unit.timeoutMs + GRACE_MS);
  const waiting = (unit: Unit): string[] => [...(unit.wait ? ['--wait'] : []), `--timeout=${secondsOf(unit)}s`];

  async function remove(task: Task, unit: Unit): Promise<void> {
    const outcome = await attempt(run(task, unit, 'uninstall', unit.release, ...waiting(unit)));
    if (outcome instanceof UserError && !ABSENT.test(outcome.message)) throw outcome;
  }

  return {
    check: chartOf,
    remove,
    async apply(task, unit, { recovering }) {
      const upgrade = (): Promise<string> =>
        run(
          task,
          unit,
          'upgrade',
          '--install',
          unit.release,
          ...chartOf(unit),
          '--create-namespace',
          '--reset-values',
          `--values=${unit.files.settings}`,
          ...waiting(unit),
        );
      const outcome = await attempt(upgrade());
      if (!(outcome instanceof UserError)) return;
      if (!recovering || !LOCKED.test(outcome.message)) throw outcome;
      // A Helm that was killed leaves its release pending, and every later one then refuses it.
      task.log.info(`Freeing the release \`${unit.release}\`, which an interrupted run left pending.`);
      if (/^STATUS: pending-install$/m.test(await run(task, unit, 'status', unit.release))) await remove(task, unit);
      else await run(task, unit, 'rollback', unit.release);
      await upgrade();
    },
  };
}
