import { hasBytes, type SourceType } from '../oracle/image-source.ts';
import type { ResolveOptions } from '../oracle/resolve.ts';
import { planUpload } from '../oracle/upload.ts';
import type { Context } from '../runtime/action.ts';
import {
  artifactStep,
  capabilitiesStep,
  importStep,
  resolveStep,
  shapesStep,
  submitStep,
  uploadStep,
} from './oracle.ts';
import type { ReleaseRun } from './release-run.ts';

export interface OracleInputs extends Omit<ResolveOptions, 'timeoutMs'> {
  image: string;
  sourceType: SourceType | undefined;
  importTimeout: number;
  artifactTimeout: number;
  revisionTimeout: number;
}

/** Checks all that can be checked without writing, and returns the rest of the release to be run. */
export async function planOracle(
  run: ReleaseRun,
  context: Context,
  inputs: OracleInputs,
): Promise<() => Promise<void>> {
  const { overwrite } = inputs;
  const { oracle, source } = await resolveStep(run, context, { ...inputs, timeoutMs: inputs.revisionTimeout });
  const refused = (error: unknown): Promise<void> => run.step('Upload', () => Promise.reject(error));
  const plan = hasBytes(source) ? await planUpload(oracle, run.release, source, overwrite).catch(refused) : undefined;
  return async () => {
    if (plan) {
      await uploadStep(run, oracle, source, overwrite, plan);
      await importStep(run, oracle, { overwrite, timeoutMs: inputs.importTimeout });
      await capabilitiesStep(run, oracle);
      await shapesStep(run, oracle);
    }
    if (!inputs.releaseToMarketplace) return;
    await artifactStep(run, oracle, inputs.artifactTimeout);
    await submitStep(run, oracle, { overwrite, timeoutMs: inputs.revisionTimeout });
  };
}
