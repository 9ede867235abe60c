import { attempt, UserError } from '../../io/errors.ts';
import type { Task } from '../../io/task.ts';
import type { Round } from './round.ts';

const MINUTES_A_DAY = 24 * 60;

/** Minutes since midnight. It passes midnight when `to` is the smaller. */
export interface Window {
  from: number;
  to: number;
}

export interface Schedule {
  /** Without it there is one round. */
  pollIntervalMs?: number;
  window?: Window;
  reportIntervalMs?: number;
  durationMs?: number;
}

/** Undefined for anything but `22:00-06:00`. */
export function parseWindow(text: string): Window | undefined {
  const [from, to] = text.split(/[-–]/).map((time, _, { length }) => {
    const [, hours, minutes] = /^(\d\d?):([0-5]\d)$/.exec(time.trim()) ?? [];
    return length === 2 ? Number(hours) * 60 + Number(minutes) : Number.NaN;
  }) as [number, number];
  return from < MINUTES_A_DAY && to <= MINUTES_A_DAY && from !== to ? { from, to } : undefined;
}

/** By the device's own time zone. */
export function isOpen(window: Window | undefined, now: number): boolean {
  if (!window) return true;
  const minute = new Date(now).getHours() * 60 + new Date(now).getMinutes();
  return window.from < window.to
    ? minute >= window.from && minute < window.to
    : minute >= window.from || minute < window.to;
}

/**
 * Runs rounds until the schedule ends, or until it is stopped between two. `round` is told whether to poll. A round
 * that fails does not end the polling, and is thrown only if it was the last.
 */
export async function follow(
  task: Task,
  schedule: Schedule,
  round: (polling: boolean) => Promise<Round>,
): Promise<void> {
  const { clock, signal } = task;
  const { pollIntervalMs, window, reportIntervalMs, durationMs = Number.POSITIVE_INFINITY } = schedule;
  if (pollIntervalMs === undefined) return void (await round(isOpen(window, clock.now())));
  const end = clock.now() + durationMs;
  let nextPoll = 0;
  let nextReport = reportIntervalMs ? 0 : Number.POSITIVE_INFINITY;
  let last: Round | UserError | undefined;
  for (let now = clock.now(); now < end && !signal.aborted; now = clock.now()) {
    // A clock that was set back must not put the next turn off.
    nextPoll = Math.min(nextPoll, now + pollIntervalMs);
    const polling = now >= nextPoll && isOpen(window, now);
    if (polling) nextPoll = now + pollIntervalMs;
    if (polling || now >= nextReport || !last) {
      last = await attempt(round(polling));
      if (last instanceof UserError) {
        signal.throwIfAborted();
        task.log.info(last.message);
      }
      if (reportIntervalMs)
        nextReport = ((last instanceof UserError ? undefined : last.reportedAt) ?? now) + reportIntervalMs;
    }
    const nextMinute = now - (now % 60_000) + 60_000;
    const wake = Math.min(nextPoll > now ? nextPoll : nextMinute, nextReport, end);
    await clock.sleep(Math.max(0, Math.min(wake - clock.now(), 3_600_000)), signal).catch(() => {});
  }
  if (last instanceof UserError) throw last;
}
