import { isTransient, RequestError } from './errors.ts';
import type { Logger, Task } from './task.ts';
import { formatDuration } from './units.ts';

const FIRST_DELAY_MS = 250;
const LONGEST_DELAY_MS = 20_000;
const LONGEST_RETRY_AFTER_MS = 10 * 60_000;

/** Runs `request` until it succeeds, fails for good, or has used the task's attempts. */
export async function retry<T>(task: Task, request: () => Promise<T>): Promise<T> {
  for (let attempt = 1; ; attempt++) {
    task.signal.throwIfAborted();
    try {
      return await request();
    } catch (error) {
      task.signal.throwIfAborted();
      if (!isTransient(error)) throw error;
      await backOff(task, error, attempt);
    }
  }
}

/** For each log, when the last wait that it has shown for a cause ends. */
const announced = new WeakMap<Logger, Map<string, number>>();

/** In an outage all requests fail alike, and one line speaks for those that run side by side. */
function announce({ log, clock }: Task, { message, failure }: RequestError, delay: number): void {
  const waits = announced.get(log) ?? new Map<string, number>();
  const cause = `${failure.status} ${failure.code}`;
  if (clock.now() < (waits.get(cause) ?? 0)) return;
  announced.set(log, waits.set(cause, clock.now() + delay));
  log.info(`${message} Trying again in ${formatDuration(delay)}.`);
}

/** Waits before the attempt after `attempt`, or throws when there is to be none. */
export async function backOff(task: Task, error: RequestError, attempt: number): Promise<void> {
  const asked = error.failure.retryAfterMs ?? 0;
  if (asked > LONGEST_RETRY_AFTER_MS) {
    const message = `${error.message} The service asks for a pause of ${formatDuration(asked)}: run again after that.`;
    throw new RequestError(message, error.failure);
  }
  if (attempt >= task.network.attempts) {
    const tried = attempt === 1 ? 'once' : `${attempt} times`;
    const remedy = error.failure.code === 'ECONNREFUSED' ? ' Check the address, and that the server is running.' : '';
    throw new RequestError(`${error.message} Tried ${tried}; it is safe to run again.${remedy}`, error.failure);
  }
  const ceiling = Math.min(LONGEST_DELAY_MS, FIRST_DELAY_MS * 2 ** (attempt - 1));
  const delay = Math.max(asked, ceiling * (0.5 + Math.random() / 2));
  announce(task, error, delay);
  await task.clock.sleep(delay, task.signal);
}

export function isTransientStatus(status: number): boolean {
  return status === 408 || status === 429 || (status >= 500 && status !== 501 && status !== 505);
}

/** Reads a `Retry-After` header, which holds seconds or a date. */
export function retryAfterMs(header: string | undefined, now: number): number | undefined {
  if (!header) return undefined;
  const ms = /^\d+(\.\d+)?$/.test(header.trim()) ? Number(header) * 1000 : Date.parse(header) - now;
  return Number.isNaN(ms) ? undefined : Math.max(0, ms);
}
