import { documentOf, MODES } from '../../src/disk/compare/compare.ts';
import { toJson } from '../../src/disk/documents.ts';
import { defineAction } from '../../src/runtime/action.ts';
import { choice, dryRun, optional, withDefault } from '../../src/runtime/inputs.ts';
import { compareSummary, verdictOf } from '../../src/steps/compare-summary.ts';
import { compareImages, diskImage, hashImages } from '../../src/steps/disk.ts';
import { commentInputs, commentOnPullRequest } from '../../src/steps/pull-request.ts';

export default defineAction({
  name: 'image-compare',
  description: 'Compare the layout and the boot files of two disk images, and find regressions.',
  manual:
    'New GUIDs and UUIDs alone are no difference. A regression is a lost signature, a lost bootloader or a lower SBAT generation. The contents of root file systems are not compared, and the report says so. See [Inspecting and comparing images](../../docs/disk-images.md#comparing).',
  example: { from: 'https://example.com/previous.qcow2', to: 'output/disk.qcow2', 'fail-on': 'regression' },
  purpose: 'compare the images',
  inputs: {
    from: diskImage('The earlier image'),
    to: diskImage('The later image'),
    mode: optional(choice('How much to report. When empty, the summary is a `diff` and the JSON is `full`.', MODES)),
    hashImages,
    failOn: withDefault('difference', choice('What fails the step.', ['difference', 'regression', 'never'])),
    ...commentInputs,
    dryRun,
  },
  outputs: {
    equality: '`binary_identical`, `semantically_identical`, `semantically_identical_unverified` or `different`.',
    regressions: 'How many regressions there are.',
    report: 'The path of the JSON report.',
    commentUrl: 'The address of the comment.',
    changed: 'Whether the comment was written; in a dry run, whether it would be. For the images, see `equality`.',
  },
  async run(inputs, context) {
    const comparison = await compareImages(context, inputs);
    const { equality, regressions } = comparison;
    const reasons = regressions.map(({ reason }) => reason);
    const problems = {
      difference: equality === 'different' ? [`${verdictOf(comparison)}.`, ...reasons] : [],
      regression: reasons,
      never: [],
    }[inputs.failOn];
    const summary = compareSummary(comparison, inputs.mode ?? 'diff');
    const report = await context.saveFile('compare.json', toJson(documentOf(comparison, inputs.mode ?? 'full'), true));
    const outcome = problems.length > 0 ? 'failure' : 'success';
    const { changed, url } = await commentOnPullRequest(context, inputs, { action: 'image-compare', summary, outcome });
    return {
      outputs: { equality, regressions: regressions.length, report, commentUrl: url, changed },
      summary,
      problems,
    };
  },
});
