import { UserError } from '../../src/io/errors.ts';
import { changedAnything } from '../../src/oracle/release.ts';
import { defineAction } from '../../src/runtime/action.ts';
import { requiredRelease } from '../../src/steps/oracle-inputs.ts';
import { releaseSummary } from '../../src/steps/release-summary.ts';

export default defineAction({
  name: 'oci-summary',
  description: 'Write one job summary for a whole chain of `oci-` steps.',
  manual:
    'Set `summary: false` on the other steps and end the chain with this one. A step that fails writes the summary itself. Uses no network.',
  example: { release: '${{ env.RELEASE }}' },
  purpose: 'finish the release',
  inputs: { release: requiredRelease },
  outputs: { changed: 'Whether any step wrote anything; in a dry run, whether one would.' },
  usesSandbox: () => true,
  async run({ release }, context) {
    const result = { outputs: { changed: changedAnything(release.steps) }, summary: releaseSummary(release) };
    context.onFailure(() => result);
    if (release.steps.some(({ outcome }) => outcome === 'failed' || outcome === 'cancelled')) {
      throw new UserError(`${result.summary.headline}. That step's log has the reason.`);
    }
    return result;
  },
});
