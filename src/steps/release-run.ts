import { UserError } from '../io/errors.ts';
import { digestOf } from '../io/hashing.ts';
import type { Task } from '../io/task.ts';
import { addFields, changedAnything, emptyRelease, type Release, type StepResult } from '../oracle/release.ts';
import type { Context, OutputValue, Result } from '../runtime/action.ts';
import { code } from '../runtime/summary.ts';
import { releaseName, releaseSummary, type StepName } from './release-summary.ts';

/** Carries a release through one or more Oracle steps, and keeps the record that outputs and summaries come from. */
export class ReleaseRun {
  readonly release: Release;
  /** The context's task, with warnings also kept in the release for the final summary. */
  readonly task: Task;
  readonly #earlierSteps: number;
  #writes = 0;

  constructor(context: Context, { release: earlier, dryRun = false }: { release?: Release; dryRun?: boolean }) {
    if (earlier?.dryRun && !dryRun) {
      throw new UserError(
        '`release` comes from a dry run, so what it names may not exist. Set `dry-run` on this step too.',
      );
    }
    const release = { ...(earlier ?? emptyRelease(dryRun)), dryRun };
    const warn = (text: string): void => {
      release.warnings = [...new Set([...release.warnings, context.redact(text)])];
      context.log.warn(text);
    };
    this.release = release;
    this.task = { ...context, log: { ...context.log, warn }, onWrite: () => this.#writes++ };
    this.#earlierSteps = release.steps.length;
    context.onFailure(() => this.result());
  }

  /** `work` may report what it has started before it waits, so that a failure or a cancellation still names it. */
  async step(name: StepName, work: (onStarted: (result: StepResult) => void) => Promise<StepResult>): Promise<void> {
    const { clock, log, signal } = this.task;
    const start = clock.now();
    const index = this.release.steps.length;
    const writesBefore = this.#writes;
    const record = ({ fields, ...result }: StepResult): void => {
      addFields(this.release, fields);
      this.release.steps[index] = { name, ...result, wrote: this.#writes > writesBefore, ms: clock.now() - start };
    };
    let started: StepResult | undefined;
    log.info(`Step: ${name}`);
    try {
      record(
        await work((result) => {
          started = result;
          record(result);
        }),
      );
    } catch (error) {
      record({
        note: name === 'Resolve' ? code(this.release.source?.display) : '',
        ...started,
        outcome: signal.aborted ? 'cancelled' : 'failed',
      });
      throw error;
    }
  }

  get name(): string {
    return releaseName(this.release);
  }

  outputs(): Record<string, OutputValue> {
    const { release } = this;
    const queue = release.listing ?? release.name;
    return {
      ...release,
      release,
      sourceType: release.source?.type,
      fileName: release.file,
      status: release.revisionStatus,
      // A digest, because GitHub drops a job output in which some secret happens to appear.
      listingKey: queue && digestOf('sha256', queue).toString('hex').slice(0, 16),
      changed: changedAnything(release.steps.slice(this.#earlierSteps)),
    };
  }

  result(): Result<string> {
    return { outputs: this.outputs(), summary: releaseSummary(this.release) };
  }
}
