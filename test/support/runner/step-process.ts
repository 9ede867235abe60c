import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { createCommandFiles, readCommandFiles, type Written } from './command-files.ts';
import type { Environment } from './machine.ts';
import type { Masker } from './masker.ts';
import { StepLog, type Transcript } from './step-log.ts';

export interface Launch {
  cwd: string;
  env: Environment;
  masker: Masker;
  signal?: AbortSignal;
  onStart?: (child: ChildProcess) => void;
}

export interface ProcessResult extends Transcript, Written {
  code: number | null;
  signal: NodeJS.Signals | null;
}

export async function runStepProcess(command: string, args: string[], launch: Launch): Promise<ProcessResult> {
  const files = createCommandFiles();
  const log = new StepLog(launch.masker);
  const child = spawn(command, args, {
    cwd: launch.cwd,
    env: { ...files, ...launch.env },
    stdio: ['ignore', 'pipe', 'pipe'],
  });
  for (const input of [child.stdout, child.stderr]) {
    // readline also ends a line at a lone carriage return, as the runner does.
    createInterface({ input, crlfDelay: Number.POSITIVE_INFINITY }).on('line', (line) => log.read(line));
  }

  const timers: NodeJS.Timeout[] = [];
  const cancel = () => {
    child.kill('SIGINT');
    timers.push(setTimeout(() => child.kill('SIGTERM'), 7500));
    timers.push(setTimeout(() => child.kill('SIGKILL'), 10_000));
  };
  // A background process can hold the pipes open for ever; the runner gives it five seconds.
  const abandonPipes = () => {
    child.stdout.destroy();
    child.stderr.destroy();
  };
  child.once('exit', () => timers.push(setTimeout(abandonPipes, 5000)));
  launch.signal?.addEventListener('abort', cancel);
  try {
    launch.onStart?.(child);
    const [code, signal] = await once(child, 'close');
    return { code, signal, ...log.transcript, ...readCommandFiles(files) };
  } finally {
    child.kill('SIGKILL');
    launch.signal?.removeEventListener('abort', cancel);
    for (const timer of timers) clearTimeout(timer);
  }
}
