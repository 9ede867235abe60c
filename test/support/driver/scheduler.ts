import pLimit from 'p-limit';
import { asText, type Contexts, evaluate, evaluateTexts, expectType, holds, RunFailure } from './expressions.ts';
import { type Concurrency, evaluateConcurrency } from './hub.ts';
import { type JobStart, runStepsOfJob } from './job.ts';
import { type Combination, evaluateStrategy } from './matrix.ts';
import type { Plan, PlannedJob } from './plan.ts';
import type { JobResult, Outcome, Scope } from './run.ts';
import { declaredSecrets, resolveInputs } from './triggers.ts';

export interface Ending {
  result: Outcome;
  outputs: Record<string, string>;
}

interface JobEnding extends Ending {
  /** Its own result and those of all the jobs before it: status functions look past the direct needs. */
  lineage: Outcome[];
}

/** Waits for everything before it throws, so that no process outlives a refused run. */
async function settle<T>(promises: Promise<T>[]): Promise<T[]> {
  await Promise.allSettled(promises);
  return Promise.all(promises);
}

function worst(results: Outcome[]): Outcome {
  return (['failure', 'cancelled', 'success'] as const).find((result) => results.includes(result)) ?? 'skipped';
}

function contextsOf({ run, inputs, secrets }: Scope): Contexts {
  return { github: run.github, vars: run.options.vars ?? {}, inputs, secrets };
}

function enter(scope: Scope, concurrency: Concurrency | undefined): Scope {
  if (!concurrency) return scope;
  const group = concurrency.group.toLowerCase();
  if (scope.held.includes(group)) throw new RunFailure(`Deadlock: the run already holds the group "${group}".`);
  return { ...scope, held: [...scope.held, group] };
}

export async function runPlan(
  plan: Plan,
  outer: Scope,
  cancellation: AbortSignal,
): Promise<Ending & { concurrencyGroup: string | undefined }> {
  const concurrency = evaluateConcurrency(plan.workflow.concurrency, contextsOf(outer));
  const scope = enter(outer, concurrency);
  const ending = await scope.run.hub.hold(concurrency, cancellation, (signal) => runJobs(plan, scope, signal));
  return { result: 'cancelled', outputs: {}, ...ending, concurrencyGroup: concurrency?.group };
}

async function runJobs(plan: Plan, scope: Scope, signal: AbortSignal): Promise<Ending> {
  const started = new Map<string, Promise<JobEnding>>();
  const collect = async (jobs: PlannedJob[]) =>
    Object.fromEntries(await settle(jobs.map(async (job) => [job.id, await start(job)] as const)));
  const start = (job: PlannedJob): Promise<JobEnding> => {
    const ending =
      started.get(job.id) ??
      collect(plan.jobs.filter(({ id }) => job.needs.includes(id))).then((needs) =>
        runJob(plan, job, scope, needs, signal),
      );
    started.set(job.id, ending);
    return ending;
  };
  const jobs = await collect(plan.jobs);
  const declared = Object.entries(plan.workflow.on.workflow_call?.outputs ?? {});
  return {
    result: signal.aborted ? 'cancelled' : worst(Object.values(jobs).map((job) => job.result)),
    outputs: evaluateTexts(Object.fromEntries(declared.map(([name, { value }]) => [name, value])), {
      ...contextsOf(scope),
      jobs,
    }),
  };
}

function record(planned: PlannedJob, { run, caller }: Scope, result: Outcome, matrix?: Combination): JobResult {
  const { name } = planned.definition;
  const job: JobResult = {
    id: caller ? `${caller.id}/${planned.id}` : planned.id,
    name: typeof name === 'string' ? name : planned.id,
    matrix,
    result,
    concurrencyGroup: undefined,
    permissions: planned.permissions,
    runsOn: undefined,
    timeoutMinutes: undefined,
    workspace: undefined,
    outputs: {},
    summary: '',
    errors: [],
    warnings: [],
    steps: [],
  };
  run.jobs.push(job);
  return job;
}

async function runJob(
  { workflow }: Plan,
  planned: PlannedJob,
  scope: Scope,
  before: Record<string, JobEnding>,
  cancellation: AbortSignal,
): Promise<JobEnding> {
  const { definition } = planned;
  const ancestors = Object.values(before).flatMap((job) => job.lineage);
  const end = (result: Outcome, outputs = {}) => ({ result, outputs, lineage: [...ancestors, result] });
  const needs = Object.entries(before).map(([id, { result, outputs }]) => [id, { result, outputs }]);
  const contexts = { ...contextsOf(scope), needs: Object.fromEntries(needs) };
  const wanted = () =>
    holds(definition.if, contexts, {
      success: !cancellation.aborted && ancestors.every((result) => result === 'success'),
      failure: ancestors.includes('failure'),
      cancelled: cancellation.aborted,
    });

  // Cancelling a run spares a job whose condition still holds, such as always().
  const stop = new AbortController();
  const onCancel = () => wanted() || stop.abort();
  try {
    if (!wanted()) return end(record(planned, scope, cancellation.aborted ? 'cancelled' : 'skipped').result);
    cancellation.addEventListener('abort', onCancel);
    const { combinations, failFast, maxParallel } = evaluateStrategy(definition.strategy, contexts);
    const limit = pLimit(maxParallel);
    const outputs = {};
    const legs = combinations.map((matrix, index) => {
      const job = record(planned, scope, 'cancelled', matrix);
      const strategy = {
        'fail-fast': failFast,
        'max-parallel': maxParallel,
        'job-index': index,
        'job-total': combinations.length,
      };
      return limit(async () => {
        const start = { workflow, definition, scope, contexts: { ...contexts, matrix, strategy }, signal: stop.signal };
        const result = await runLeg(job, planned.called, start);
        if (result === 'failure' && failFast) stop.abort();
        // All legs share one set of outputs, and the last to set a value wins.
        Object.assign(outputs, job.outputs);
        return result;
      });
    });
    return end(worst(await settle(legs)), outputs);
  } catch (error) {
    if (!(error instanceof RunFailure)) throw error;
    record(planned, scope, 'failure').errors.push(error.message);
    return end('failure');
  } finally {
    cancellation.removeEventListener('abort', onCancel);
  }
}

/** Gives the result that later jobs see, which `continue-on-error` sets apart from the job's own. */
async function runLeg(job: JobResult, called: Plan | undefined, start: JobStart): Promise<Outcome> {
  const { definition, contexts } = start;
  if (start.signal.aborted) return 'cancelled';
  let tolerated: boolean | undefined;
  try {
    job.name = asText(evaluate(definition.name, contexts) ?? job.name, 'The name');
    tolerated = expectType(evaluate(definition['continue-on-error'], contexts), 'boolean', 'continue-on-error');
    const concurrency = evaluateConcurrency(definition.concurrency, contexts);
    job.concurrencyGroup = concurrency?.group;
    const scope = enter(start.scope, concurrency);
    await scope.run.hub.hold(concurrency, start.signal, (signal) =>
      called ? callWorkflow(job, called, { ...start, scope, signal }) : runStepsOfJob(job, { ...start, signal }),
    );
  } catch (error) {
    if (!(error instanceof RunFailure)) throw error;
    job.result = 'failure';
    job.errors.push(error.message);
  }
  return tolerated && job.result === 'failure' ? 'success' : job.result;
}

async function callWorkflow(job: JobResult, plan: Plan, { definition, scope, contexts, signal }: JobStart) {
  const given = (evaluate(definition.with, contexts) ?? {}) as Record<string, unknown>;
  const inputs = resolveInputs(plan.workflow, 'workflow_call', given, contextsOf(scope));
  const passed = definition.secrets === 'inherit' ? scope.secrets : evaluateTexts(definition.secrets, contexts);
  const secrets = {
    ...declaredSecrets(plan.workflow, passed),
    ...passed,
    GITHUB_TOKEN: scope.secrets.GITHUB_TOKEN ?? '',
  };
  const ending = await runPlan(plan, { ...scope, inputs, secrets, caller: job }, signal);
  job.result = ending.result;
  job.outputs = Object.fromEntries(Object.entries(ending.outputs).filter(([, value]) => value));
  job.concurrencyGroup ??= ending.concurrencyGroup;
}
