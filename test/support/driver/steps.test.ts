import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it, vi } from 'vitest';
import { scratchFolder } from '../runner/index.ts';
import { job, resultsOf, runFixture, workflow } from './fixture.ts';

describe('steps', () => {
  it('chains actions of this repository by either form of reference', async () => {
    const steps = [
      { id: 'a', uses: '$/actions/echo', with: { text: 1 } },
      { id: 'b', uses: 'org/image-actions/actions/echo@v1', with: { text: '${{ steps.a.outputs.text }}2' } },
      { uses: 'org/image-actions@v1', with: { text: '${{ steps.b.outputs.text }}3' } },
    ];
    const run = await runFixture(workflow({ a: job(steps) }));
    expect(run).toMatchObject({ conclusion: 'success', log: '1\n12\n123\n', summary: 'said 1\nsaid 12\nsaid 123' });
  });

  it('layers the environment: machine, workflow, job, exported, step', async () => {
    const steps = [
      'printf "D=exported\\nE=exported\\n" >> "$GITHUB_ENV"',
      { run: 'echo "$A $B $C $D $E [$SEEN]"', env: { E: 'step', SEEN: '${{ env.A }}' } },
    ];
    const file = workflow({ a: job(steps, { env: { C: 'job', D: 'job' } }) }, { env: { B: '${{ vars.B }}', C: 'x' } });
    const { log } = await runFixture(file, { env: { A: 'machine', B: 'machine' }, vars: { B: 'workflow' } });
    expect(log).toBe('machine workflow job exported step []\n');
  });

  it('runs only the steps that ask for it after a failure', async () => {
    const steps = [
      'exit 1',
      { if: "'always()' != ''", run: 'echo implicit' },
      { if: 'cancelled()', run: 'echo cancelled' },
      { if: 'failure()', run: 'echo failure' },
      { if: '${{ always() }}', run: 'echo "job is $STATUS"', env: { STATUS: '${{ job.status }}' } },
    ];
    expect(await runFixture(workflow({ a: job(steps) }))).toMatchObject({
      conclusion: 'failure',
      log: 'failure\njob is failure\n',
    });
  });

  it('keeps outcome and conclusion apart under continue-on-error', async () => {
    const run = await runFixture(workflow({ a: job([{ run: 'exit 1', 'continue-on-error': true }]) }));
    expect(run.jobs[0]).toMatchObject({ result: 'success', steps: [{ outcome: 'failure', conclusion: 'success' }] });
  });

  it('sets pipefail only when the step names bash', async () => {
    const run = await runFixture(workflow({ a: job(['false | true', { run: 'false | true', shell: 'bash' }]) }));
    expect(run.jobs[0]?.steps.map((step) => step.outcome)).toEqual(['success', 'failure']);
  });

  it('fails the step whose expression cannot be evaluated', async () => {
    const run = await runFixture(workflow({ a: job([{ run: 'true', env: { A: '${{ fromJSON(vars.UNSET) }}' } }]) }));
    expect(run).toMatchObject({ conclusion: 'failure', errors: [expect.stringContaining('fromJSON(vars.UNSET)')] });
  });

  it('drops a job output that holds a secret or a mask, in any encoding', async () => {
    const outputs = {
      plain: 'fine',
      secret: 'x ${{ secrets.KEY }}',
      base64: Buffer.from('a/"b"').toString('base64'),
      uri: 'a%2F%22b%22',
      json: '${{ toJSON(secrets.KEY) }}',
      masked: 'late',
    };
    const steps = ['echo ::add-mask::late', { uses: '$/actions/echo', with: { text: 'late' } }];
    const run = await runFixture(workflow({ a: job(steps, { outputs }) }), { secrets: { KEY: 'a/"b"' } });
    expect(run.jobs[0]?.outputs).toEqual({ plain: 'fine' });
    expect(run.warnings).toHaveLength(5);
    expect(run.summary).toBe('said ***');
  });

  it('interrupts the running step on cancellation, then runs what asks for it', async () => {
    const folder = scratchFolder();
    const cancel = new AbortController();
    const steps = [
      `trap 'echo interrupted; exit 1' INT; touch "$READY"; for _ in {1..400}; do sleep 0.05; done`,
      'echo next',
      { if: 'failure()', run: 'echo failure' },
      { if: 'cancelled()', run: 'echo cleanup' },
    ];
    const jobs = {
      a: job(steps),
      b: job(['echo b'], { needs: 'a' }),
      c: job(['echo told'], { needs: 'b', if: 'cancelled()' }),
    };
    const running = runFixture(workflow(jobs), { signal: cancel.signal, env: { READY: join(folder, 'ready') } });
    await vi.waitUntil(() => existsSync(join(folder, 'ready')), { timeout: 20_000 });
    cancel.abort();
    const run = await running;
    expect(run).toMatchObject({ conclusion: 'cancelled', log: 'interrupted\ncleanup\ntold\n' });
    expect(resultsOf(run)).toEqual(['a: cancelled', 'b: cancelled', 'c: success']);
  });

  it('lets a job with always() outlive a cancellation', async () => {
    const cancel = new AbortController();
    const file = workflow({ a: job(['echo one', 'echo two'], { if: 'always()' }) });
    const { log } = await runFixture(file, { signal: cancel.signal, onStep: () => cancel.abort() });
    expect(log).toBe('one\ntwo\n');
  });
});

describe('syntax that is not implemented', () => {
  it.each([
    ['"defaults"', workflow({ a: job(['true']) }, { defaults: { run: { shell: 'bash' } } })],
    ['"container"', workflow({ a: job(['true'], { container: 'debian', if: 'false' }) })],
    ['"shell: python"', workflow({ a: job([{ run: 'pass', shell: 'python' }]) })],
    ['"uses: actions/cache@v5"', workflow({ a: job([{ uses: 'actions/cache@v5' }]) })],
    ['"uses: ./actions/echo"', workflow({ a: job([{ uses: './actions/echo' }]) })],
    ['the input "ref"', workflow({ a: job([{ uses: 'actions/checkout@v6', with: { ref: 'x' } }]) })],
    ['"hashFiles()"', workflow({ a: job([{ run: 'true', if: "hashFiles('x')" }]) })],
    ['"github.head_ref"', workflow({ a: job([{ run: 'true', if: 'github.head_ref' }]) })],
  ])('is refused by name: %s', async (name, file) => {
    await expect(runFixture(file)).rejects.toThrow(`does not implement ${name}`);
  });

  it('is told apart from a file that GitHub refuses', async () => {
    await expect(runFixture(workflow({ a: job(['true'], { needs: 'b' }) }))).rejects.toThrow('GitHub would refuse');
  });
});
