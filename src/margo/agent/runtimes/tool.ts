import { writeFileSync } from 'node:fs';
import { readFile, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { fileError, UserError } from '../../../io/errors.ts';
import { lastWords, runProgram } from '../../../io/process.ts';
import { endFamily, stampOf } from '../../../io/process-family.ts';
import type { Environment, Task } from '../../../io/task.ts';
import { formatDuration } from '../../../io/units.ts';

/** A tool that knows the time limit gets this much more, to say why it gave up. */
export const GRACE_MS = 30_000;

export interface Workplace {
  env: Environment;
  stateDirectory: string;
}

const noteOf = (stateDirectory: string): string => join(stateDirectory, 'running');

/** Returns what the program printed, and throws with its last words. */
export async function runTool(
  task: Task,
  { env, stateDirectory }: Workplace,
  [program = '', ...args]: readonly string[],
  timeoutMs: number,
): Promise<string> {
  const note = noteOf(stateDirectory);
  const onStart = (pid: number): void => {
    try {
      writeFileSync(note, `${pid} ${stampOf(pid)}`);
    } catch {
      // The state was saved a moment ago. Should the disk have filled since, the next save says so.
    }
  };
  const finished = await runProgram(task, program, args, { env, timeoutMs, gently: 'SIGTERM', onStart }).finally(() =>
    rm(note, { force: true }),
  );
  if (finished.timedOut)
    throw new UserError(
      `\`${program}\` did not end in ${formatDuration(timeoutMs)}. Raise the component's \`timeout\`.`,
    );
  const printed = finished.stdout.toString();
  if (finished.status === 0) return printed;
  throw new UserError(
    `\`${program}\` failed: ${lastWords({ stderr: finished.stderr.trim() || printed }, 4).replace(/\.?$/, '.')}`,
  );
}

/** A tool outlives a run that is killed, and would then work against the next. */
export async function endLeftover(task: Task, stateDirectory: string): Promise<void> {
  const note = noteOf(stateDirectory);
  const [pid, stamp] = (await readFile(note, 'latin1').catch(() => '')).split(' ');
  if (stamp && stampOf(Number(pid)) === stamp) {
    task.log.info(`Ending the process ${pid}, which an interrupted run left behind.`);
    await endFamily(Number(pid), 'SIGTERM');
  }
  if (pid) await rm(note, { force: true }).catch(fileError(note));
}
