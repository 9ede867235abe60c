import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { resolve } from 'node:path';
import { text } from 'node:stream/consumers';
import { cleanEnvironment, type Environment, repositoryRoot, runnerEnvironment } from './machine.ts';
import { Masker } from './masker.ts';
import { type Inputs, runNodeAction } from './node-action.ts';
import { scratchFolder } from './scratch.ts';
import type { ProcessResult } from './step-process.ts';

export { repositoryRoot, scratchFolder };
export type ActionResult = ProcessResult;

export interface CliOptions {
  env?: Environment;
  /** An empty folder unless given. An action gets it as its workspace. */
  cwd?: string;
  /** The checkout that holds the actions and `dist/`: this repository unless given. */
  root?: string;
  onStart?: (child: ChildProcess) => void;
}

export interface ActionOptions extends CliOptions {
  with?: Inputs;
}

export interface CliResult {
  code: number | null;
  signal: NodeJS.Signals | null;
  stdout: string;
  stderr: string;
}

/** Starts the action in the folder `path` as GitHub's runner does, but throws where GitHub would only warn. */
export function runAction(path: string, options: ActionOptions = {}): Promise<ActionResult> {
  const { root = repositoryRoot, cwd = scratchFolder(), onStart } = options;
  const env = { ...runnerEnvironment(resolve(cwd)), ...options.env };
  return runNodeAction(resolve(root, path), options.with ?? {}, { cwd, env, masker: new Masker(), onStart });
}

export async function runCli(args: string[], options: CliOptions = {}): Promise<CliResult> {
  const { root = repositoryRoot, cwd = scratchFolder() } = options;
  const child = spawn(process.execPath, [resolve(root, 'dist/cli.js'), ...args], {
    cwd,
    env: { ...cleanEnvironment(), ...options.env },
    stdio: ['ignore', 'pipe', 'pipe'],
  });
  options.onStart?.(child);
  const [stdout, stderr, [code, signal]] = await Promise.all([
    text(child.stdout),
    text(child.stderr),
    once(child, 'close'),
  ]);
  return { code, signal, stdout, stderr };
}
