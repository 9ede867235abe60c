import { UserError } from '../io/errors.ts';
import { ensureArtifact } from '../oracle/artifact.ts';
import { setCapabilities } from '../oracle/capabilities.ts';
import type { Oracle } from '../oracle/client.ts';
import { classifySource, hasBytes, type ImageSource, type SourceType } from '../oracle/image-source.ts';
import { type ImportOptions, importImage } from '../oracle/import.ts';
import { need, type Release, type StepResult } from '../oracle/release.ts';
import { connectFor, preflight, type ResolveOptions } from '../oracle/resolve.ts';
import { unsealUrl } from '../oracle/sealed-url.ts';
import { setShapes } from '../oracle/shapes.ts';
import { type SubmitOptions, submitRelease } from '../oracle/submit.ts';
import { applyUpload, planUpload, type UploadPlan } from '../oracle/upload.ts';
import type { Context } from '../runtime/action.ts';
import type { ReleaseRun } from './release-run.ts';

// The steps of a release. A single action runs one of them and `publish` runs them all, so the two cannot drift apart.

function alreadyAtOracle({ source }: Release): StepResult | undefined {
  return source && !hasBytes(source) ? { outcome: 'skipped', note: 'The image is at Oracle already' } : undefined;
}

export async function resolveStep(
  run: ReleaseRun,
  { env }: Context,
  inputs: ResolveOptions & { image: string; sourceType: SourceType | undefined },
): Promise<{ oracle: Oracle; source: ImageSource }> {
  const source = classifySource(run.task.log, inputs.image, inputs.sourceType);
  const connecting = connectFor(run.task, env, source);
  await run.step('Resolve', () => preflight(run.task, run.release, source, connecting, inputs));
  return { oracle: await connecting, source };
}

/** The source that an earlier step put into the release. */
export function sourceOf(oracle: Oracle, release: Release): ImageSource {
  const { type, location } = need(release, 'source', 'image');
  const text = type === 'url' && location ? unsealUrl(oracle.settings.key, location) : location;
  if (text) return classifySource(oracle.task.log, text, type);
  throw new UserError(
    'The URL in `release` can be read only with the API key that `oci-resolve` had. Use the same key, or give `image` as well.',
  );
}

export function uploadStep(
  run: ReleaseRun,
  oracle: Oracle,
  source: ImageSource,
  overwrite: boolean,
  plan?: UploadPlan,
): Promise<void> {
  const { release } = run;
  return run.step('Upload', async () => {
    const skipped = alreadyAtOracle(release);
    if (skipped) return skipped;
    const decided = plan ?? (await planUpload(oracle, release, source, overwrite));
    const result = await applyUpload(oracle, decided, release.dryRun);
    if (result.outcome === 'skipped') delete release.objectName;
    return { ...result, fields: { ...result.fields, imageId: decided.imageId } };
  });
}

export function importStep(run: ReleaseRun, oracle: Oracle, options: ImportOptions): Promise<void> {
  return run.step(
    'Import',
    async (onStarted) => alreadyAtOracle(run.release) ?? importImage(oracle, run.release, options, onStarted),
  );
}

export function capabilitiesStep(run: ReleaseRun, oracle: Oracle): Promise<void> {
  return run.step('Capabilities', () => setCapabilities(oracle, run.release));
}

export function shapesStep(run: ReleaseRun, oracle: Oracle): Promise<void> {
  return run.step('Shapes', () => setShapes(oracle, run.release));
}

export function artifactStep(run: ReleaseRun, oracle: Oracle, timeoutMs: number): Promise<void> {
  const { release } = run;
  return run.step('Artifact', async (onStarted) =>
    release.source?.type === 'artifact'
      ? { outcome: 'reused', note: '', link: release.links?.Artifact }
      : ensureArtifact(oracle, release, timeoutMs, onStarted),
  );
}

export function submitStep(run: ReleaseRun, oracle: Oracle, options: SubmitOptions): Promise<void> {
  return run.step('Submit', (onDraft) => submitRelease(oracle, run.release, options, onDraft));
}
