import { isTransient, UserError } from './errors.ts';
import type { Task } from './task.ts';
import { formatDuration } from './units.ts';

export interface Wait {
  /** Completes "Waiting for …". */
  what: string;
  timeoutMs: number;
  /** What to do when the time runs out. */
  remedy: string;
}

export type Polled<T> = { done: T; pending?: never } | { pending: string; done?: never };

const FIRST_INTERVAL_MS = 200;
const LONGEST_INTERVAL_MS = 30_000;
const REPORT_EVERY_MS = 60_000;

/** Asks until the answer is `done`. Transient errors only use up time; any other error ends the wait. */
export async function poll<T>(task: Task, wait: Wait, check: () => Promise<Polled<NoInfer<T>>>): Promise<T> {
  const start = task.clock.now();
  let reported = { state: '', at: start };
  for (let interval = FIRST_INTERVAL_MS; ; interval = Math.min(LONGEST_INTERVAL_MS, interval * 1.5)) {
    task.signal.throwIfAborted();
    let state: string;
    let pause = interval;
    try {
      const answer = await check();
      if (answer.pending === undefined) return answer.done;
      state = answer.pending;
    } catch (error) {
      if (!isTransient(error)) throw error;
      state = `no answer (${error.failure.status ?? error.failure.code})`;
      pause = Math.max(interval, error.failure.retryAfterMs ?? 0);
    }
    const now = task.clock.now();
    const left = start + wait.timeoutMs - now;
    if (left <= 0) {
      const limit = formatDuration(wait.timeoutMs);
      throw new UserError(`Timed out after ${limit} waiting for ${wait.what}; last state: ${state}. ${wait.remedy}`);
    }
    if (state !== reported.state || now - reported.at >= REPORT_EVERY_MS) {
      task.log.info(`Waiting for ${wait.what}: ${state}, after ${formatDuration(now - start)}.`);
      reported = { state, at: now };
    }
    await task.clock.sleep(Math.min(pause, left), task.signal);
  }
}
