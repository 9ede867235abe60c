import { describe, expect, it, vi } from 'vitest';
import { job, resultsOf, runFixture, workflow } from './fixture.ts';
import { createHub } from './index.ts';

describe('needs', () => {
  it('passes outputs, but no files, to the next job', async () => {
    const run = await runFixture(
      workflow({
        b: job([{ run: 'echo "$X"; ls', env: { X: '${{ needs.a.outputs.x }}' } }], { needs: 'a' }),
        a: job([{ id: 's', run: 'touch file; echo x=1 > "$GITHUB_OUTPUT"' }], {
          outputs: { x: '${{ steps.s.outputs.x }}' },
        }),
      }),
    );
    expect(run.log).toBe('1\n');
  });

  it('judges success() and failure() by every earlier job, not only the direct needs', async () => {
    const run = await runFixture(
      workflow({
        a: job(['exit 1']),
        b: job(['true'], { needs: 'a', if: 'always()' }),
        c: job(['true'], { needs: 'b' }),
        d: job(['true'], { needs: 'c', if: 'failure()' }),
      }),
    );
    expect(resultsOf(run)).toEqual(['a: failure', 'b: success', 'c: skipped', 'd: success']);
    expect(run.conclusion).toBe('failure');
  });

  it('goes on after a job that may fail', async () => {
    const jobs = { a: job(['exit 1'], { 'continue-on-error': true }), b: job(['echo b'], { needs: 'a' }) };
    expect(await runFixture(workflow(jobs))).toMatchObject({ conclusion: 'success', log: 'b\n' });
  });
});

describe('a matrix', () => {
  const step = { run: 'exit "$CODE"', env: { CODE: '${{ matrix.code }}' } };
  const runMatrix = (strategy: object, list: unknown) =>
    runFixture(workflow({ a: job([step], { strategy }) }), { vars: { LIST: JSON.stringify(list) } });

  it('extends the combinations that an include agrees with, and adds the others', async () => {
    const matrix = {
      code: [0],
      arch: ['x', 'y', 'z'],
      exclude: [{ arch: 'z' }],
      include: '${{ fromJSON(vars.LIST) }}',
    };
    const run = await runMatrix({ matrix }, [
      { arch: 'x', extra: 1 },
      { arch: 'w', code: 0 },
    ]);
    expect(run.jobs.map((leg) => leg.matrix)).toEqual([
      { code: 0, arch: 'x', extra: 1 },
      { code: 0, arch: 'y' },
      { code: 0, arch: 'w' },
    ]);
  });

  it.each([
    [true, 'a: cancelled'],
    [false, 'a: success'],
  ])('with fail-fast %s leaves the waiting leg as "%s"', async (failFast, second) => {
    const matrix = { code: '${{ fromJSON(vars.LIST) }}' };
    const run = await runMatrix({ matrix, 'max-parallel': 1, 'fail-fast': failFast }, [1, 0]);
    expect(resultsOf(run)).toEqual(['a: failure', second]);
    expect(run.conclusion).toBe('failure');
  });

  it('fails on an empty list instead of skipping the job', async () => {
    const run = await runMatrix({ matrix: { code: '${{ fromJSON(vars.LIST) }}' } }, []);
    expect(run).toMatchObject({ conclusion: 'failure', errors: ['Matrix vector "code" has no values.'] });
  });
});

describe('concurrency', () => {
  /** Holds every run at its step until all have reached the hub, in the order given. */
  async function race(files: string[]): Promise<string[]> {
    const hub = createHub();
    const arrivals = vi.spyOn(hub, 'hold');
    let open = () => {};
    const gate = new Promise<void>((resolve) => {
      open = resolve;
    });
    const runs = [];
    for (const file of files) {
      runs.push(runFixture(file, { hub, onStep: () => gate }));
      await vi.waitUntil(() => arrivals.mock.calls.filter(([group]) => group).length === runs.length, {
        interval: 5,
        timeout: 20_000,
      });
    }
    const waiting = `${hub.pending()} waiting`;
    open();
    return [waiting, ...(await Promise.all(runs)).map((run) => run.conclusion)];
  }
  const inJob = (concurrency: unknown) => workflow({ a: job(['true'], { concurrency }) });
  const inWorkflow = (concurrency: unknown) => workflow({ a: job(['true']) }, { concurrency });

  it('keeps one run pending, which a third cancels, whatever the case of the name', async () => {
    const outcome = await race([inJob('g'), inWorkflow('G'), inJob('g')]);
    expect(outcome).toEqual(['1 waiting', 'success', 'cancelled', 'success']);
  });

  it('keeps every run with queue: max', async () => {
    const outcome = await race(Array(3).fill(inJob({ group: 'g', queue: 'max' })));
    expect(outcome).toEqual(['2 waiting', 'success', 'success', 'success']);
  });

  it('runs different groups side by side', async () => {
    expect(await race([inJob('g'), inJob('h')])).toEqual(['0 waiting', 'success', 'success']);
  });

  it('cancels the running one with cancel-in-progress', async () => {
    const outcome = await race(Array(2).fill(inWorkflow({ group: 'g', 'cancel-in-progress': true })));
    expect(outcome).toEqual(['1 waiting', 'cancelled', 'success']);
  });

  it('fails a job that waits for the group of its own workflow', async () => {
    const run = await runFixture(workflow({ a: job(['true'], { concurrency: 'g' }) }, { concurrency: 'g' }));
    expect(run.errors).toEqual([expect.stringContaining('Deadlock')]);
  });
});
