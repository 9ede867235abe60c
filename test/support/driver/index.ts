import { resolve } from 'node:path';
import { contextOf, repositoryRoot, runnerEnvironment } from '../runner/machine.ts';
import { Hub } from './hub.ts';
import { defaultPermissions } from './permissions.ts';
import { planWorkflow } from './plan.ts';
import type { JobResult, Outcome, Run, RunOptions, StepResult } from './run.ts';
import { runPlan } from './scheduler.ts';
import { declaredSecrets, resolveInputs } from './triggers.ts';

export type { Hub, JobResult, Outcome, RunOptions, StepResult };

export interface RunResult {
  conclusion: Outcome;
  /** Those declared under `workflow_call`. One that was dropped or never set is empty. */
  outputs: Record<string, string>;
  concurrencyGroup: string | undefined;
  /** In the order they were reached: one for each leg of a matrix, and a calling job before the jobs it calls. */
  jobs: JobResult[];
  summary: string;
  log: string;
  errors: string[];
  warnings: string[];
  /** Folders by artifact name. */
  artifacts: Record<string, string>;
}

export function createHub(): Hub {
  return new Hub();
}

let lastRunId = 4241;

/**
 * Runs the workflow file at `path`, which is relative to the repository. Throws when GitHub would not start the run,
 * and for syntax that the driver does not implement. Any other failure is in the result.
 */
export async function runWorkflow(path: string, options: RunOptions = {}): Promise<RunResult> {
  const root = options.root ?? repositoryRoot;
  const plan = await planWorkflow(resolve(root, path), root, {
    permissions: options.permissions ?? defaultPermissions,
    binding: options.permissions !== undefined,
  });
  const { workflow } = plan;
  const event = options.event ?? ('workflow_call' in workflow.on ? 'workflow_call' : Object.keys(workflow.on)[0]) ?? '';
  const called = event === 'workflow_call';

  const githubVariables = {
    // A called workflow sees the event of its caller, never workflow_call.
    GITHUB_EVENT_NAME: called ? 'push' : event,
    GITHUB_RUN_ID: String(++lastRunId),
    GITHUB_WORKFLOW: called ? 'Caller' : (workflow.name ?? path),
  };
  const github = contextOf('github', { ...runnerEnvironment(''), ...githubVariables, ...options.env });
  const inputs = resolveInputs(workflow, event, options.inputs ?? {}, { github, vars: options.vars });
  const payload = Object.fromEntries(Object.entries(inputs).map(([name, value]) => [name, String(value)]));
  const secrets = called ? declaredSecrets(workflow, options.secrets ?? {}) : options.secrets;

  const run: Run = {
    options,
    root,
    hub: options.hub ?? createHub(),
    github: { ...github, event: { inputs: event === 'workflow_dispatch' ? payload : null } },
    githubVariables,
    artifacts: { ...options.artifacts },
    jobs: [],
  };
  const { result, outputs, concurrencyGroup } = await runPlan(
    plan,
    { run, inputs, secrets: { ...secrets, GITHUB_TOKEN: github.token ?? '' }, caller: undefined, held: [] },
    options.signal ?? new AbortController().signal,
  );
  const { jobs, artifacts } = run;
  return {
    conclusion: result,
    outputs,
    concurrencyGroup,
    jobs,
    summary: jobs.flatMap((job) => job.summary || []).join('\n'),
    log: jobs.map(logOf).join(''),
    errors: jobs.flatMap((job) => [...job.steps, job].flatMap((part) => part.errors)),
    warnings: jobs.flatMap((job) => [...job.steps, job].flatMap((part) => part.warnings)),
    artifacts,
  };
}

function logOf(job: JobResult): string {
  return [
    ...job.steps.map((step) => step.log),
    ...job.errors.map((message) => `Error: ${message}\n`),
    ...job.warnings.map((message) => `Warning: ${message}\n`),
  ].join('');
}
