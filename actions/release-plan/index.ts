import { splitIntoJobs } from '../../src/checks/jobs.ts';
import { labelOf } from '../../src/checks/results.ts';
import { UserError } from '../../src/io/errors.ts';
import { unique } from '../../src/io/groups.ts';
import { count } from '../../src/io/units.ts';
import { defineAction } from '../../src/runtime/action.ts';
import { code } from '../../src/runtime/summary.ts';
import { CHECK_ENVIRONMENT, chooseRelease, selectionInputs } from '../../src/steps/check-inputs.ts';

export default defineAction({
  name: 'release-plan',
  description: 'Split the checks of a release into jobs, and list the results that `release-report` must then find.',
  manual:
    'It uses no network. `release-check.yml` begins with it; you need it only for a workflow of your own. `emulate` is worked out for the architecture of the runner that plans. See [Checking a release](../../docs/release-checks.md#the-workflow).',
  example: { source: 'stable', version: "'10.1'" },
  environment: CHECK_ENVIRONMENT,
  purpose: 'plan the checks',
  inputs: selectionInputs,
  outputs: {
    jobs: 'A JSON list for a matrix. Each job has a `name`, the `checks` and `arches` for `release-check`, `changes` if it is to be given `previous`, and the platform to `emulate`, if any.',
    plan: 'JSON for the `plan` input of `release-report`.',
  },
  async run(inputs, context) {
    const { target, plan } = await chooseRelease(context, inputs);
    const jobs = splitIntoJobs(target, plan);
    if (jobs.length === 0) {
      const reasons = unique(plan.cells.flatMap(({ skipped }) => skipped ?? []));
      throw new UserError(`Nothing would be checked. ${reasons.join(' ')} Choose other \`checks\` or \`arches\`.`);
    }
    return {
      // A job output that holds a secret is dropped, and `base-url` may be one.
      outputs: { jobs, plan: { ...plan, release: { ...plan.release, baseUrl: undefined } } },
      summary: {
        headline: `${labelOf(plan.release)} takes ${count(jobs.length, 'job')}`,
        table: {
          columns: ['Job', 'Checks', 'Emulation'],
          rows: jobs.map(({ name, checks, emulate }) => [name, checks.replaceAll(',', ', '), code(emulate)]),
        },
      },
    };
  },
});
