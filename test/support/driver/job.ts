import { type Contexts, evaluate, evaluateTexts, expectType } from './expressions.ts';
import type { JobResult, Scope } from './run.ts';
import { JobMachine } from './steps.ts';
import type { Job, Workflow } from './workflow-file.ts';

export interface JobStart {
  workflow: Workflow;
  definition: Job;
  scope: Scope;
  contexts: Contexts;
  signal: AbortSignal;
}

export async function runStepsOfJob(job: JobResult, start: JobStart): Promise<void> {
  const { workflow, definition, scope, contexts, signal } = start;
  job.runsOn = evaluate(definition['runs-on'], contexts);
  job.timeoutMinutes = expectType(evaluate(definition['timeout-minutes'], contexts), 'number', 'timeout-minutes');

  const machine = new JobMachine(scope.run, job, contexts);
  job.workspace = machine.workspace;
  for (const secret of Object.values(scope.secrets)) machine.masker.add(secret);
  Object.assign(machine.env, evaluateTexts(workflow.env, machine.contexts()));
  Object.assign(machine.env, evaluateTexts(definition.env, machine.contexts()));

  const cancel = () => machine.cancel();
  signal.addEventListener('abort', cancel);
  try {
    for (const step of definition.steps ?? []) await machine.runStep(step);
  } finally {
    signal.removeEventListener('abort', cancel);
  }
  job.result = machine.status;
  job.summary = job.steps.flatMap((step) => step.summary || []).join('\n');

  for (const [name, value] of Object.entries(evaluateTexts(definition.outputs, machine.contexts()))) {
    if (machine.masker.finds(value)) job.warnings.push(`Skip output '${name}' since it may contain secret.`);
    else if (value) job.outputs[name] = value;
  }
}
