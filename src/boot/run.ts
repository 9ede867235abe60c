import { UserError } from '../io/errors.ts';
import { lastWords, runProgram } from '../io/process.ts';
import type { Environment, Task } from '../io/task.ts';
import { formatDuration, MIB } from '../io/units.ts';
import { type Verdict, watchConsole } from './console.ts';
import { commandFor, type Machine } from './machine.ts';

const LONGEST_LOG = 8 * MIB;

export interface Waiting {
  /** A login prompt when absent. */
  expected: string | undefined;
  timeoutMs: number;
  /** Gets the console so far, whenever it grows. */
  onConsole(text: string): void;
}

/** Starts the machine, and switches it off as soon as its console shows how the boot ends. */
export async function boot(
  task: Task,
  env: Environment,
  machine: Machine,
  { expected, timeoutMs, onConsole }: Waiting,
): Promise<Verdict> {
  const watch = watchConsole(expected);
  const decided = new AbortController();
  let verdict: Verdict | undefined;
  let text = '';
  const onOutput = (piece: string): void => {
    text = (text.length > LONGEST_LOG ? text.slice(-LONGEST_LOG / 2) : text) + piece;
    onConsole(text);
    const found = verdict ? undefined : watch(piece);
    verdict ??= found;
    // The lines after a panic's first say where it happened.
    if (found) setTimeout(() => decided.abort(), found.booted ? 0 : 500);
  };
  const running = { ...task, signal: AbortSignal.any([task.signal, decided.signal]) };
  // QEMU must not outlive us, even if we are killed.
  const finished = await runProgram(running, 'setpriv', ['--pdeathsig=KILL', ...commandFor(machine)], {
    env,
    timeoutMs,
    onOutput,
  }).catch((error: unknown) => {
    if (!verdict || task.signal.aborted) throw error;
    return undefined;
  });
  if (verdict || !finished) return verdict as Verdict;
  const awaited = expected ? `\`${expected}\`` : 'login prompt';
  if (finished.timedOut)
    return { booted: false, reason: `The console showed no ${awaited} within ${formatDuration(timeoutMs)}` };
  if (finished.status === 0) return { booted: false, reason: `The machine stopped or restarted before any ${awaited}` };
  throw new UserError(`QEMU failed: ${lastWords(finished, 3)}`);
}
