import { UserError } from '../io/errors.ts';
import { lastWords, runProgram } from '../io/process.ts';
import type { Environment, Task } from '../io/task.ts';
import { formatDuration, MIB } from '../io/units.ts';
import { type Verdict, watchConsole } from './console.ts';
import { kvmComplaint } from './kvm.ts';
import { commandFor, type Machine } from './machine.ts';

const LONGEST_LOG = 8 * MIB;
const LONGEST_COMPLAINT = 200;

export interface Waiting {
  /** A login prompt when absent. */
  expected: string | undefined;
  timeoutMs: number;
  /** Gets the console so far, whenever it grows. */
  onConsole(text: string): void;
}

/** QEMU could not run the machine, which says nothing of the image. */
interface Breakdown {
  complaint: string;
}

/** Starts the machine, and switches it off as soon as its console shows how the boot ends. */
async function bootOnce(
  task: Task,
  env: Environment,
  machine: Machine,
  { expected, timeoutMs, onConsole }: Waiting,
): Promise<Verdict | Breakdown> {
  const watch = watchConsole(expected);
  const decided = new AbortController();
  let end: Verdict | Breakdown | undefined;
  let text = '';
  onConsole(text);
  const onOutput = (piece: string): void => {
    text = (text.length > LONGEST_LOG ? text.slice(-LONGEST_LOG / 2) : text) + piece;
    onConsole(text);
    if (end) return;
    const complaint = machine.kvm && kvmComplaint(text.slice(-piece.length - LONGEST_COMPLAINT));
    const verdict = watch(piece);
    end = verdict ?? (complaint ? { complaint } : undefined);
    // The lines after a panic's first say where it happened.
    if (end) setTimeout(() => decided.abort(), verdict?.booted === false ? 500 : 0);
  };
  const running = { ...task, signal: AbortSignal.any([task.signal, decided.signal]) };
  // QEMU must not outlive us, even if we are killed.
  const finished = await runProgram(running, 'setpriv', ['--pdeathsig=KILL', ...commandFor(machine)], {
    env,
    timeoutMs,
    onOutput,
  }).catch((error: unknown) => {
    if (!end || task.signal.aborted) throw error;
    return undefined;
  });
  if (end || !finished) return end as Verdict | Breakdown;
  const awaited = expected ? `\`${expected}\`` : 'login prompt';
  if (finished.timedOut)
    return { booted: false, reason: `The console showed no ${awaited} within ${formatDuration(timeoutMs)}` };
  if (finished.status === 0) return { booted: false, reason: `The machine stopped or restarted before any ${awaited}` };
  return { complaint: lastWords(finished, 3) };
}

/** Inside another virtual machine KVM may fail, most often with Secure Boot. The boot then starts again by emulation. */
export async function boot(
  task: Task,
  env: Environment,
  machine: Machine,
  waiting: Waiting,
): Promise<Verdict & { kvm: boolean }> {
  const end = await bootOnce(task, env, machine, waiting);
  if ('booted' in end) return { ...end, kvm: machine.kvm };
  if (!machine.kvm) throw new UserError(`QEMU failed: ${end.complaint}`);
  task.log.warn(
    `QEMU failed with KVM, so the boot starts again by emulation, which is slow. It said: ${end.complaint}`,
  );
  return boot(task, env, { ...machine, kvm: false }, waiting);
}
