import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import { UserError } from '../io/errors.ts';
import { lastWords } from '../io/process.ts';
import type { Environment, Task } from '../io/task.ts';
import type { Built, Order } from './order.ts';

export type Job = { build: Order } | { remove: string[] };
export type Message =
  { info: string } | { warn: string } | { done: Built | null } | { problems: readonly string[] } | { bug: string };

/** The process that asks. */
export interface Caller {
  uid: number;
  gid: number;
  /** Node itself, which root's `PATH` may not have. */
  node: string;
  env: Environment;
}

export async function perform(task: Task, job: Job): Promise<Built | null> {
  if ('build' in job) return (await import('./build.ts')).build(task, job.build);
  const { removeTree } = await import('./remove.ts');
  for (const folder of job.remove) await removeTree(task, folder);
  return null;
}

/**
 * Does a job in a process of its own, through sudo unless the caller is root. Root's processes take no signal from a
 * user, so the process watches its input: when that closes, by a cancellation or by our death, it stops and cleans up.
 */
export async function asRoot(task: Task, caller: Caller, job: Job): Promise<Built | null> {
  if (!task.workerFile) return perform(task, job);
  task.signal.throwIfAborted();
  const [program = '', ...args] = [
    ...(caller.uid === 0 ? [] : ['sudo', '--non-interactive']),
    caller.node,
    fileURLToPath(task.workerFile),
  ];
  const child = spawn(program, args, { env: { PATH: caller.env.PATH } });
  const closed = once(child, 'close');
  closed.catch(() => {});
  let stderr = '';
  child.stderr.on('data', (chunk: Buffer) => {
    stderr = (stderr + chunk).slice(-4000);
  });
  const stop = (): void => void child.stdin.end();
  task.signal.addEventListener('abort', stop);
  child.stdin.on('error', () => {}).write(`${JSON.stringify(job)}\n`);

  let last: Message | undefined;
  for await (const line of createInterface(child.stdout)) {
    const message = JSON.parse(line) as Message;
    if ('info' in message) task.log.info(message.info);
    else if ('warn' in message) task.log.warn(message.warn);
    else last = message;
  }
  await closed.finally(() => task.signal.removeEventListener('abort', stop));
  if (last && 'done' in last) return last.done;
  task.signal.throwIfAborted();
  if (last && 'problems' in last) throw new UserError(...last.problems);
  if (last && 'bug' in last) throw new Error(last.bug);
  throw new UserError(
    `The part that runs as root ended early: ${lastWords({ stderr })} Check that \`sudo\` needs no password, and that memory suffices.`,
  );
}
