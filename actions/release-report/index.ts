import { findResults, mergeResults, REPORT_PREFIX } from '../../src/checks/merge.ts';
import { planSchema } from '../../src/checks/results.ts';
import { UserError } from '../../src/io/errors.ts';
import { groupBy } from '../../src/io/groups.ts';
import { defineAction } from '../../src/runtime/action.ts';
import { json, optional, text } from '../../src/runtime/inputs.ts';
import { outputDirectory, prepareReportFolder, reportChecks, reportOutputs } from '../../src/steps/check-reports.ts';
import { logLine } from '../../src/steps/check-summary.ts';

export default defineAction({
  name: 'release-report',
  description: 'Merge the results of several `release-check` jobs into one summary and one set of reports.',
  manual:
    'It fails when a check failed, when nothing was checked, and when a result that `plan` expects is missing. Without `plan` it cannot know of a job that left no file. Where a check ran twice, the later run counts. See [Checking a release](../../docs/release-checks.md#the-workflow).',
  example: { directory: 'results' },
  purpose: 'report on the release',
  inputs: {
    directory: text('The folder with the `results` files of `release-check`. Subfolders are searched too.'),
    plan: optional(
      json(
        'Which results there must be.',
        'the `plan` output of `release-plan`',
        (value) => planSchema.safeParse(value).data,
      ),
    ),
    outputDirectory,
  },
  outputs: reportOutputs,
  async run(inputs, context) {
    const results = mergeResults(await findResults(inputs.directory), inputs.plan, context.clock.now());
    if (!results) {
      throw new UserError(
        `\`${inputs.directory}\` has no \`${REPORT_PREFIX}*.json\` from \`release-check\`. Check that the jobs ran, and that their artifacts were downloaded there.`,
      );
    }
    for (const row of groupBy(results.results, ({ check }) => check).values()) context.log.info(logLine(row));
    await prepareReportFolder(inputs.outputDirectory);
    return reportChecks(context, inputs.outputDirectory, results);
  },
});
