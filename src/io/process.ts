import { type ChildProcessWithoutNullStreams, spawn } from 'node:child_process';
import { UserError } from './errors.ts';
import { endFamily } from './process-family.ts';
import type { Environment, Task } from './task.ts';
import { formatBytes, MIB } from './units.ts';

export interface Invocation {
  env: Environment;
  input?: Uint8Array | string;
  timeoutMs?: number;
  cwd?: string;
  onStart?(pid: number): void;
  /** Asks the program, and all that it has started, to end with this signal before they are killed. */
  gently?: NodeJS.Signals;
  /** Gets both outputs as they come. Nothing is collected in `stdout` then, and `stderr` has the end of both. */
  onOutput?(text: string): void;
}

export interface Finished {
  /** Null when a signal ended it. */
  status: number | null;
  stdout: Buffer;
  /** Its end. */
  stderr: string;
  timedOut: boolean;
}

export class MissingProgram extends UserError {}

const LARGEST_OUTPUT = 64 * MIB;
const KEPT_STDERR = 64 * 1024;

/** Runs a program without a shell. Any exit status is a result. A timeout and a cancellation kill it. */
export function runProgram(
  task: Task,
  program: string,
  args: readonly string[],
  invocation: Invocation,
): Promise<Finished> {
  task.signal.throwIfAborted();
  let child: ChildProcessWithoutNullStreams;
  try {
    child = spawn(program, args, { env: invocation.env, cwd: invocation.cwd });
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    return Promise.reject(
      new UserError(
        `\`${program}\` cannot be started (${code}). Check that no value for it is very long or has a zero byte.`,
      ),
    );
  }
  if (child.pid) invocation.onStart?.(child.pid);
  const kill = (): void => {
    child.kill('SIGKILL');
    // A grandchild may hold the pipes open.
    child.stdout.destroy();
    child.stderr.destroy();
  };
  let ending: Promise<void> | undefined;
  const stop = (): void => {
    if (invocation.gently && child.pid) ending ??= endFamily(child.pid, invocation.gently).then(kill);
    else kill();
  };
  const stdout: Buffer[] = [];
  let size = 0;
  let stderr = '';
  let timedOut = false;
  const collect = (chunk: Buffer): void => {
    size += chunk.length;
    if (size > LARGEST_OUTPUT) stop();
    else stdout.push(chunk);
  };
  const hear = (text: string): void => {
    stderr = (stderr + text).slice(-KEPT_STDERR);
    invocation.onOutput?.(text);
  };
  if (invocation.onOutput) child.stdout.setEncoding('utf8').on('data', hear);
  else child.stdout.on('data', collect);
  child.stderr.setEncoding('utf8').on('data', hear);
  // A program may exit without reading its input, and its status says why.
  child.stdin.on('error', () => {}).end(invocation.input);
  const expire = (): void => {
    timedOut = true;
    stop();
  };
  const timer = invocation.timeoutMs === undefined ? undefined : setTimeout(expire, invocation.timeoutMs);
  task.signal.addEventListener('abort', stop);

  return new Promise<Finished>((resolve, reject) => {
    child.on('error', ({ code }: NodeJS.ErrnoException) => {
      if (code === 'ENOENT') reject(new MissingProgram(`\`${program}\` is not installed, or not on \`PATH\`.`));
      else reject(new UserError(`\`${program}\` cannot be started (${code}). Check its installation.`));
    });
    child.on('close', (status) => {
      if (task.signal.aborted) reject(task.signal.reason);
      else if (size > LARGEST_OUTPUT)
        reject(new UserError(`\`${program}\` printed more than ${formatBytes(LARGEST_OUTPUT)}.`));
      else resolve({ status, stdout: Buffer.concat(stdout), stderr, timedOut });
    });
  }).finally(() => {
    clearTimeout(timer);
    task.signal.removeEventListener('abort', stop);
    return ending;
  });
}

/** The end of what a program complained of, on one line. */
export function lastWords({ stderr }: Pick<Finished, 'stderr'>, lines = 8): string {
  const said = stderr.split('\n').flatMap((line) => line.trim() || []);
  return said.slice(-lines).join(' ').slice(-1500) || 'It gave no reason.';
}
