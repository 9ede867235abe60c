import { messageOf, refuse, together, UserError } from '../io/errors.ts';
import { cleanupTask } from '../io/task.ts';
import type { Context, Result } from '../runtime/action.ts';
import type { Summary } from '../runtime/summary.ts';
import { announce } from './announce.ts';
import type { OracleInputs } from './publish-oracle.ts';
import { ReleaseRun } from './release-run.ts';
import { RUN_AGAIN } from './release-summary.ts';
import type { S3Inputs, S3Run } from './s3.ts';

type Destination = 'directory' | 'bucket' | 'image';

export type PublishInputs = Omit<S3Inputs & OracleInputs, Destination> &
  Record<Destination, string | undefined> & { notify: boolean };

function checkDestinations(inputs: PublishInputs): void {
  const { directory, bucket, image } = inputs;
  const orphans = (needed: string, given: Record<string, unknown>): string[] =>
    Object.entries(given).flatMap(([name, value]) =>
      value ? `\`${name}\` has no effect without \`${needed}\`. Give both, or neither.` : [],
    );
  refuse([
    ...(directory ? [] : orphans('directory', { bucket, 'base-name': inputs.baseName })),
    ...(bucket ? [] : orphans('bucket', { directory })),
    ...(image
      ? []
      : orphans('image', { 'release-to-marketplace': inputs.releaseToMarketplace, sha256: inputs.sha256 })),
  ]);
  if (!directory && !image)
    throw new UserError(
      'There is nothing to publish. Give `directory` and `bucket` for S3, `image` for Oracle, or both.',
    );
}

function combine(summaries: Summary[]): Summary {
  return {
    headline: summaries.map(({ headline }) => headline).join('. '),
    table: summaries[0]?.table && { ...summaries[0].table, rows: summaries.flatMap(({ table }) => table?.rows ?? []) },
    next: [...new Set(summaries.flatMap(({ next }) => next ?? []))],
    details: summaries.flatMap(({ details }) => details ?? []),
    warnings: summaries.flatMap(({ warnings }) => warnings ?? []),
  };
}

/** Both destinations in one process. Each SDK is loaded only if its destination is asked for. */
export async function publish(inputs: PublishInputs, context: Context): Promise<Result<string>> {
  checkDestinations(inputs);
  const { directory, bucket, image } = inputs;
  const release = image ? new ReleaseRun(context, inputs) : undefined;
  let s3: S3Run | undefined;
  const result = (): Result<string> => {
    const fromOracle = release?.result();
    return {
      outputs: {
        ...fromOracle?.outputs,
        ...s3?.outputs(),
        changed: Boolean(s3?.changed || fromOracle?.outputs.changed),
      },
      summary: combine([...(s3 ? [s3.summary()] : []), ...(fromOracle ? [fromOracle.summary] : [])]),
    };
  };
  // What a finished part would advise does not hold for a run that failed.
  const failed = (): Result<string> => {
    const { outputs, summary } = result();
    return { outputs, summary: { ...summary, next: outputs.changed && !inputs.dryRun ? [RUN_AGAIN] : [] } };
  };
  context.onFailure(failed);
  const notify = inputs.notify && !inputs.dryRun && context.env.MATTERMOST_WEBHOOK_URL !== undefined;

  try {
    const [plannedS3, finishOracle] = await together([
      directory && bucket
        ? import('./s3.ts').then(({ S3Run }) => S3Run.plan(context, { ...inputs, directory, bucket }))
        : undefined,
      release && image
        ? import('./publish-oracle.ts').then(({ planOracle }) => planOracle(release, context, { ...inputs, image }))
        : undefined,
    ]);
    s3 = plannedS3;
    await s3?.apply();
    await finishOracle?.();
  } catch (error) {
    if (notify) {
      const cancelled = context.signal.aborted;
      const problems = error instanceof UserError ? error.problems : [messageOf(error)];
      const summary = {
        ...failed().summary,
        headline: ['publishing', release?.name, directory && `\`${directory}\``].filter(Boolean).join(' '),
      };
      await announce(cancelled ? { ...context, ...cleanupTask(context) } : context, {
        status: cancelled ? 'cancelled' : 'failure',
        summary,
        problems,
      });
    }
    throw error;
  }
  if (notify) await announce(context, { status: 'success', summary: result().summary, problems: [] });
  return result();
}
