import { setTimeout } from 'node:timers/promises';

export interface Progress {
  /** Counts bytes that crossed the network. */
  advance(bytes: number): void;
  /** Counts bytes that are done but did not have to be moved, so that they do not inflate the rate. */
  skip(bytes: number): void;
  end(): void;
}

export interface Logger {
  info(text: string): void;
  /** Also listed in the summary. */
  warn(text: string): void;
  /** Keeps a value out of everything that is shown from now on. */
  mask(secret: string): void;
  progress(label: string, totalBytes: number | undefined): Progress;
}

export interface Clock {
  now(): number;
  sleep(ms: number, signal: AbortSignal): Promise<void>;
}

export const systemClock: Clock = {
  now: () => Date.now(),
  sleep: (ms, signal) => setTimeout(ms, undefined, { signal }).catch(() => signal.throwIfAborted()),
};

export interface Network {
  /** How often one request is tried. */
  attempts: number;
  /** How long a socket may move no byte. */
  stallMs: number;
  /** The proxy's URL, or an empty string. */
  proxyFor(url: string): string;
}

/** All that a subject knows of the world around it. */
export interface Task {
  log: Logger;
  signal: AbortSignal;
  clock: Clock;
  network: Network;
  /** Hears of each change that a service has accepted, so that a step that fails later can still say it wrote. */
  onWrite?(): void;
  /** The bundle's file for worker threads. Without it, their work is done on this thread. */
  workerFile?: URL;
}

export type Environment = Readonly<Record<string, string | undefined>>;

const CLEANUP_MS = 4000;

/** For tidying up after a failure or a cancellation. GitHub allows a cancelled step 7.5 seconds in all. */
export function cleanupTask(task: Task): Task {
  return { ...task, signal: AbortSignal.timeout(CLEANUP_MS) };
}
