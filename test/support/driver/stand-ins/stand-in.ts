import type { Masker } from '../../runner/masker.ts';
import type { JobResult, Run, StepResult } from '../run.ts';

export interface Call {
  run: Run;
  job: JobResult;
  /** Has the inputs, and takes the outputs and warnings. */
  step: StepResult;
  major: number;
  workspace: string;
  /** The job's `env`, which later steps inherit. */
  env: Record<string, string>;
  masker: Masker;
}

/** Takes the place of a third-party action. It fails its step by throwing a `RunFailure`. */
export interface StandIn {
  inputs: string[];
  run(call: Call): void;
}

export function linesOf(input = ''): string[] {
  return input.split('\n').flatMap((line) => line.trim() || []);
}
