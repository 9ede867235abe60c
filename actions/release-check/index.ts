import { ENGINES } from '../../src/checks/container/engine.ts';
import { runChecks } from '../../src/checks/run.ts';
import { together } from '../../src/io/errors.ts';
import { defineAction } from '../../src/runtime/action.ts';
import { choice, flag, optional, text } from '../../src/runtime/inputs.ts';
import { CHECK_ENVIRONMENT, chooseRelease, selectionInputs } from '../../src/steps/check-inputs.ts';
import { outputDirectory, prepareReportFolder, reportChecks, reportOutputs } from '../../src/steps/check-reports.ts';
import { logLine } from '../../src/steps/check-summary.ts';
import { withTableCache } from '../../src/steps/table-cache.ts';

export default defineAction({
  name: 'release-check',
  description: 'Check that a finished release of an RPM distribution is consistent, signed, reachable and installable.',
  manual:
    'It only reads. The step fails when a check fails, when something expected is missing or unreachable, and when nothing was checked. See [Checking a release](../../docs/release-checks.md) for the twelve checks.',
  example: { source: 'stable', version: "'10.1'", checks: 'host' },
  environment: CHECK_ENVIRONMENT,
  purpose: 'check the release',
  inputs: {
    ...selectionInputs,
    hashIsos: flag('Also download every ISO, as a stream, and compare its SHA-256 with `CHECKSUM`.'),
    engine: optional(choice('The container engine. Without it, the first that works.', ENGINES)),
    outputDirectory,
    cacheDirectory: optional(
      text('Where parsed metadata is kept between runs. Without it, `~/.cache/image-actions/rpm`.'),
    ),
  },
  outputs: reportOutputs,
  async run(inputs, context) {
    const [chosen] = await together([chooseRelease(context, inputs), prepareReportFolder(inputs.outputDirectory)]);
    const { env, log } = context;
    const ended: string[][] = [];
    context.onFailure(() => ({ outputs: {}, summary: { table: { columns: ['Ended so far'], rows: ended } } }));
    const results = await withTableCache(context, inputs.cacheDirectory, chosen.plan, (cache) =>
      runChecks(context, {
        ...chosen,
        env,
        cache,
        hashIsos: inputs.hashIsos,
        engine: inputs.engine,
        onCheck(row) {
          ended.push([logLine(row)]);
          log.info(logLine(row));
        },
      }),
    );
    return reportChecks(context, inputs.outputDirectory, results);
  },
});
