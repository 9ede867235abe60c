import { existsSync } from 'node:fs';
import { delimiter, join, resolve } from 'node:path';
import { contextOf, type Environment, runnerEnvironment } from '../runner/machine.ts';
import { Masker } from '../runner/masker.ts';
import { runNodeAction } from '../runner/node-action.ts';
import { scratchFolder } from '../runner/scratch.ts';
import { type Launch, runStepProcess } from '../runner/step-process.ts';
import { asText, type Contexts, evaluate, evaluateTexts, expectType, holds, RunFailure } from './expressions.ts';
import { ownPath } from './references.ts';
import type { JobResult, Outcome, Run, StepResult } from './run.ts';
import { findStandIn } from './stand-ins/index.ts';
import type { Step } from './workflow-file.ts';

/** The machine that one job runs on: a new workspace, and the state that its steps pass along. */
export class JobMachine {
  readonly masker = new Masker();
  readonly workspace = scratchFolder();
  /** The `env` context: the workflow's, the job's, then whatever the steps export. */
  readonly env: Record<string, string> = {};
  status: Exclude<Outcome, 'skipped'> = 'success';
  readonly #run: Run;
  readonly #job: JobResult;
  readonly #outer: Contexts;
  readonly #variables: Environment;
  readonly #paths: string[] = [];
  readonly #steps: Record<string, Pick<StepResult, 'outputs' | 'outcome' | 'conclusion'>> = {};
  #onCancel: (() => void) | undefined;

  constructor(run: Run, job: JobResult, outer: Contexts) {
    this.#run = run;
    this.#job = job;
    this.#outer = outer;
    this.#variables = {
      ...runnerEnvironment(this.workspace),
      ...run.githubVariables,
      GITHUB_JOB: job.id.split('/').at(-1),
      ...run.options.env,
    };
  }

  contexts(env = this.env): Contexts {
    return {
      ...this.#outer,
      github: { ...this.#run.github, ...contextOf('github', this.#variables) },
      runner: contextOf('runner', this.#variables),
      job: { status: this.status },
      steps: this.#steps,
      env,
    };
  }

  cancel(): void {
    this.status = 'cancelled';
    this.#onCancel?.();
  }

  async runStep(step: Step): Promise<void> {
    const result: StepResult = {
      id: step.id,
      name: typeof step.name === 'string' ? step.name : `Run ${step.uses ?? 'a script'}`,
      uses: step.uses,
      with: {},
      timeoutMinutes: undefined,
      outcome: 'skipped',
      conclusion: 'skipped',
      outputs: {},
      log: '',
      summary: '',
      errors: [],
      warnings: [],
    };
    this.#job.steps.push(result);
    try {
      result.outcome = await this.#attempt(step, result);
    } catch (error) {
      if (!(error instanceof RunFailure)) throw error;
      const message = this.masker.hide(error.message);
      result.outcome = 'failure';
      result.errors.push(message);
      result.log += `Error: ${message}\n`;
    } finally {
      this.#onCancel = undefined;
    }
    const tolerated =
      result.outcome === 'failure' &&
      expectType(evaluate(step['continue-on-error'], this.contexts()), 'boolean', 'continue-on-error');
    result.conclusion = tolerated ? 'success' : result.outcome;
    if (result.conclusion === 'failure' && this.status === 'success') this.status = 'failure';
    if (step.id)
      this.#steps[step.id] = { outputs: result.outputs, outcome: result.outcome, conclusion: result.conclusion };
  }

  async #attempt(step: Step, result: StepResult): Promise<Outcome> {
    // The runner evaluates a step's env before its condition, so a bad expression there fails even a skipped step.
    const env = { ...this.env, ...evaluateTexts(step.env, this.contexts()) };
    const wanted = () =>
      holds(step.if, this.contexts(env), {
        success: this.status === 'success',
        failure: this.status === 'failure',
        cancelled: this.status === 'cancelled',
      });
    if (!wanted()) return 'skipped';

    const contexts = this.contexts(env);
    result.name = this.masker.hide(asText(evaluate(step.name, contexts) ?? result.name, 'The name'));
    result.with = evaluateTexts(step.with, contexts);
    result.timeoutMinutes = expectType(evaluate(step['timeout-minutes'], contexts), 'number', 'timeout-minutes');

    // A cancellation spares a step whose condition still holds, such as always().
    const interrupt = new AbortController();
    this.#onCancel = () => wanted() || interrupt.abort();
    await this.#run.options.onStep?.(result, this.#job);
    if (interrupt.signal.aborted) return 'cancelled';

    const variables = { ...this.#variables, ...env };
    const launch: Launch = {
      cwd: this.workspace,
      env: { ...variables, PATH: [...this.#paths, variables.PATH].join(delimiter) },
      masker: this.masker,
      signal: interrupt.signal,
    };
    const folder = step.uses && ownPath(step.uses, this.#run.root);
    if (step.uses && !folder) return this.#standIn(step.uses, result);

    const ended = await (folder ? runNodeAction(folder, result.with, launch) : runScript(step, contexts, launch));
    const { outputs, log, errors, warnings } = ended;
    Object.assign(result, { outputs, log, errors, warnings, summary: this.masker.hide(ended.summary) });
    Object.assign(this.env, ended.exported);
    for (const path of ended.paths) this.#paths.unshift(path);
    if (interrupt.signal.aborted) return 'cancelled';
    return ended.code === 0 ? 'success' : 'failure';
  }

  #standIn(uses: string, result: StepResult): Outcome {
    const { standIn, major } = findStandIn(uses, Object.keys(result.with));
    const { workspace, env, masker } = this;
    standIn.run({ run: this.#run, job: this.#job, step: result, major, workspace, env, masker });
    return 'success';
  }
}

function runScript(step: Step, contexts: Contexts, launch: Launch) {
  const folder = scratchFolder({ 'step.sh': asText(evaluate(step.run, contexts), 'The script') });
  const cwd = resolve(launch.cwd, asText(evaluate(step['working-directory'], contexts), 'working-directory'));
  if (!existsSync(cwd)) throw new RunFailure(`The working directory ${cwd} does not exist.`);
  // Only a step that names bash gets pipefail.
  const flags = step.shell ? ['--noprofile', '--norc', '-eo', 'pipefail'] : ['-e'];
  return runStepProcess('bash', [...flags, join(folder, 'step.sh')], { ...launch, cwd });
}
