import type { Environment } from '../runner/machine.ts';
import type { Hub } from './hub.ts';
import type { Combination } from './matrix.ts';
import type { Permissions } from './permissions.ts';

export type Outcome = 'success' | 'failure' | 'cancelled' | 'skipped';

export interface StepResult {
  id: string | undefined;
  name: string;
  uses: string | undefined;
  /** Evaluated, and not masked. Empty for a step that was skipped. */
  with: Record<string, string>;
  timeoutMinutes: number | undefined;
  outcome: Outcome;
  conclusion: Outcome;
  outputs: Record<string, string>;
  /** The log, the summary and the annotations are masked, as GitHub shows them. */
  log: string;
  summary: string;
  errors: string[];
  warnings: string[];
}

export interface JobResult {
  /** A job of a called workflow has its caller's id in front: `release/publish`. */
  id: string;
  name: string;
  matrix: Combination | undefined;
  result: Outcome;
  concurrencyGroup: string | undefined;
  permissions: Permissions;
  runsOn: unknown;
  timeoutMinutes: number | undefined;
  workspace: string | undefined;
  outputs: Record<string, string>;
  summary: string;
  /** About the job itself. Each step has its own. */
  errors: string[];
  warnings: string[];
  steps: StepResult[];
}

export interface RunOptions {
  /** `workflow_call` if the workflow has that trigger, else its first one. Branch and path filters are not applied. */
  event?: 'workflow_call' | 'workflow_dispatch' | 'schedule' | 'push';
  inputs?: Record<string, string | number | boolean>;
  secrets?: Record<string, string>;
  vars?: Record<string, string>;
  /** The runner machine's own environment. Steps inherit it, but the `env` context does not show it. */
  env?: Environment;
  /** What the caller of a `workflow_call` grants. Without it, the workflow may ask for anything. */
  permissions?: Permissions;
  /** The folder that actions/checkout copies. */
  repository?: string;
  /** Folders that earlier jobs of the run have uploaded, by artifact name. */
  artifacts?: Record<string, string>;
  /** The variables that assuming each role exports, by ARN. */
  roles?: Record<string, Record<string, string>>;
  hub?: Hub;
  /** The checkout that `$/` and `org/image-actions` mean: this repository unless given. */
  root?: string;
  /** Awaited before each step that runs, so a test can hold a job there or change the world. */
  onStep?: (step: StepResult, job: JobResult) => unknown;
  signal?: AbortSignal;
}

/** What all the jobs of a run share, including those of called workflows. */
export interface Run {
  options: RunOptions;
  root: string;
  hub: Hub;
  github: Record<string, unknown>;
  githubVariables: Environment;
  artifacts: Record<string, string>;
  jobs: JobResult[];
}

/** One workflow within a run. */
export interface Scope {
  run: Run;
  inputs: Record<string, unknown>;
  secrets: Record<string, string>;
  caller: JobResult | undefined;
  /** The concurrency groups that its callers hold. */
  held: string[];
}
