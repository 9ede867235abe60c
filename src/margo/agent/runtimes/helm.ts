import { mkdir, readdir, rename, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { attempt, fileError, UserError } from '../../../io/errors.ts';
import { exists, writeAtomically } from '../../../io/files.ts';
import type { Task } from '../../../io/task.ts';
import { GRACE_MS, runTool, type Workplace } from './tool.ts';
import { type Runtime, secondsOf, type Unit } from './unit.ts';

const LOCKED = /another operation .* is in progress/;
const ABSENT = /release: not found/;

function sourceOf({ name, properties: { repository, revision } }: Unit): { chart: string[]; version: string } {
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
  return {
    chart: /^oci:|\.(tgz|tar\.gz)$/.test(repository) ? [repository] : [name, `--repo=${repository}`],
    version: `--version=${revision}`,
  };
}

export function helm(workplace: Workplace): Runtime {
  const run = (task: Task, unit: Unit, ...args: string[]): Promise<string> =>
    runTool(task, workplace, ['helm', ...args, `--namespace=${unit.namespace}`], unit.timeoutMs + GRACE_MS);
  const waiting = (unit: Unit): string[] => [...(unit.wait ? ['--wait'] : []), `--timeout=${secondsOf(unit)}s`];

  /** There from the start of an upgrade until one succeeds. Without it, a pending release is somebody else's work. */
  const markOf = ({ release }: Unit): string => join(workplace.stateDirectory, `${release}.upgrading`);

  async function remove(task: Task, unit: Unit): Promise<void> {
    const outcome = await attempt(run(task, unit, 'uninstall', unit.release, ...waiting(unit)));
    if (outcome instanceof UserError && !ABSENT.test(outcome.message)) throw outcome;
    await rm(markOf(unit), { force: true });
  }

  /** A Helm that was killed leaves its release pending, and every later one then refuses it. */
  async function free(task: Task, unit: Unit): Promise<void> {
    task.log.info(`Freeing the release \`${unit.release}\`, which an interrupted run left pending.`);
    const first = /^STATUS: pending-install$/m.test(await run(task, unit, 'status', unit.release));
    await run(task, unit, first ? 'uninstall' : 'rollback', unit.release);
  }

  return {
    remove,
    async fetch(task, unit) {
      const { chart, version } = sourceOf(unit);
      const folder = `${unit.files.archive}.partial`;
      await rm(folder, { recursive: true, force: true })
        .then(() => mkdir(folder))
        .catch(fileError(folder));
      await run(task, unit, 'pull', ...chart, version, `--destination=${folder}`);
      for (const name of await readdir(folder)) await rename(join(folder, name), unit.files.archive);
      await rm(folder, { recursive: true });
    },
    async apply(task, unit) {
      const { chart, version } = sourceOf(unit);
      // Without its copy, the registry is the next best source.
      const source = (await exists(unit.files.archive)) ? [unit.files.archive] : chart;
      const upgrade = (): Promise<string> =>
        run(
          task,
          unit,
          'upgrade',
          '--install',
          unit.release,
          ...source,
          version,
          '--create-namespace',
          '--reset-values',
          `--values=${unit.files.settings}`,
          ...waiting(unit),
        );
      const interrupted = await exists(markOf(unit));
      await writeAtomically(markOf(unit), '');
      const outcome = await attempt(upgrade());
      if (outcome instanceof UserError && !LOCKED.test(outcome.message)) throw outcome;
      if (outcome instanceof UserError && interrupted) await free(task, unit).then(upgrade);
      await rm(markOf(unit));
      if (outcome instanceof UserError && !interrupted) throw outcome;
    },
  };
}
