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

  /**
   * A Helm that was killed leaves its release pending, and every later one then refuses it. One that failed leaves its new
   * objects, which no upgrade deletes, since it compares with the last success. A rollback mends both.
   */
  async function undo(task: Task, unit: Unit): Promise<void> {
    const printed = await attempt(run(task, unit, 'status', unit.release));
    // There is no release, or the upgrade will say what is wrong.
    if (printed instanceof UserError) return;
    const status = /^STATUS: (\S+)$/m.exec(printed)?.[1] ?? '';
    const first = /^REVISION: (\d+)$/m.exec(printed)?.[1] === '1';
    if (!status.startsWith('pending-') && (status !== 'failed' || first)) return;
    task.log.info(`Undoing the last change to the release \`${unit.release}\`, which is ${status}.`);
    const verb = status === 'pending-install' ? 'uninstall' : 'rollback';
    const outcome = await attempt(run(task, unit, verb, unit.release, `--timeout=${secondsOf(unit)}s`));
    if (!(outcome instanceof UserError)) return;
    task.signal.throwIfAborted();
    // Helm refuses some rollbacks where an upgrade works.
    task.log.warn(
      `Objects of a failed change to \`${unit.release}\` may be left in the namespace \`${unit.namespace}\`. Look for them, and delete them. ${outcome.message}`,
    );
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
      const unfinished = await exists(markOf(unit));
      if (unfinished) await undo(task, unit);
      else await writeAtomically(markOf(unit), '');
      const settings = ['--create-namespace', '--reset-values', `--values=${unit.files.settings}`, ...waiting(unit)];
      const outcome = await attempt(
        run(task, unit, 'upgrade', '--install', unit.release, ...source, version, ...settings),
      );
      const failed = outcome instanceof UserError;
      if (!failed || (!unfinished && LOCKED.test(outcome.message))) await rm(markOf(unit));
      if (failed) throw outcome;
    },
  };
}
