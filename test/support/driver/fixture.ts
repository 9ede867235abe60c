import { scratchFolder } from '../runner/index.ts';
import { type RunOptions, type RunResult, runWorkflow } from './index.ts';

const echoAction = (main: string) => `
inputs: { text: {} }
outputs: { text: {} }
runs: { using: node24, main: ${main} }
`;

const actions = {
  'action.yml': echoAction('echo.cjs'),
  'actions/echo/action.yml': echoAction('../../echo.cjs'),
  'echo.cjs': `
    const { env } = process;
    console.log(env.INPUT_TEXT);
    require('fs').appendFileSync(env.GITHUB_OUTPUT, 'text=' + env.INPUT_TEXT);
    require('fs').appendFileSync(env.GITHUB_STEP_SUMMARY, 'said ' + env.INPUT_TEXT);`,
};

/** For the driver's own tests: runs a workflow in a repository that has an `echo` action and perhaps `called.yml`. */
export function runFixture(workflow: string, options: RunOptions = {}, called = ''): Promise<RunResult> {
  const root = scratchFolder({ ...actions, 'main.yml': workflow, '.github/workflows/called.yml': called });
  return runWorkflow('main.yml', { root, ...options });
}

/** A step given as text is a script. */
export function job(steps: (string | object)[], settings: object = {}): object {
  return {
    'runs-on': 'ubuntu-24.04',
    ...settings,
    steps: steps.map((step) => (typeof step === 'string' ? { run: step } : step)),
  };
}

export function workflow(jobs: object, settings: object = {}): string {
  return JSON.stringify({ on: 'push', ...settings, jobs }, null, 2);
}

export function resultsOf(run: RunResult): string[] {
  return run.jobs.map(({ id, result }) => `${id}: ${result}`);
}
