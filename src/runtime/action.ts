import type { Environment, Task } from '../io/task.ts';
import { flag, type Inputs, type Values } from './inputs.ts';
import type { Summary } from './summary.ts';

/** Objects and lists become JSON; what is undefined stays unset. */
export type OutputValue = string | number | boolean | object | undefined;

export interface Result<O extends string> {
  outputs: Partial<Record<O, OutputValue>>;
  summary: Summary;
  /** For a run that did its work and found something wrong. Any of these fails the step. The summary must tell of them. */
  problems?: readonly string[];
}

export interface Context extends Task {
  /** Without empty values. In the sandbox it holds the sandbox's endpoints and credentials, and no others. */
  env: Environment;
  sandbox: boolean;
  /** The workflow run's page, on GitHub. */
  runUrl: string | undefined;
  /**
   * Removes secrets from a service's words before they go into an output, a file or a message. The log, the summary
   * and `error` get this by themselves. Data does not, since a hole in a name would corrupt the next step.
   */
  redact<T>(data: T): T;
  /** Writes a file that outlives the step and returns its path. */
  saveFile(name: string, content: string): Promise<string>;
  /** Says what had been done so far, should the run fail or be cancelled. The headline is not used. */
  onFailure(describe: () => { outputs: Record<string, OutputValue>; summary: Partial<Summary> }): void;
}

export interface Action<I extends Inputs = Inputs, O extends string = string> {
  name: string;
  /** One sentence. */
  description: string;
  /** Markdown for the reference page. */
  manual: string;
  /** The `with:` block of the reference page's example. */
  example: Record<string, string>;
  /** The environment variables it reads, and what for. */
  environment?: Record<string, string>;
  inputs: I;
  outputs: Record<O, string>;
  /** For an action without the input `sandbox`: whether it talks to a sandbox that the environment points to. */
  usesSandbox?(inputs: Partial<Values<I>>): boolean;
  /** Completes "Failed to …". */
  purpose: string;
  run(inputs: Values<I>, context: Context): Promise<Result<NoInfer<O>>>;
}

/** Adds what every action has: the `summary` input and the `error` output. */
export function defineAction<I extends Inputs, O extends string>(action: Action<I, O>): Action {
  return {
    ...action,
    inputs: { ...action.inputs, summary: flag('Write a summary on success. A failure always has one.', true) },
    outputs: { ...action.outputs, error: 'Why the step failed. Unset on success.' },
  } as Action;
}
