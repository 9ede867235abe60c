import { describe, expect, it } from 'vitest';
import { job, resultsOf, runFixture, workflow } from './fixture.ts';

const inputs = {
  name: { type: 'string', required: true },
  minutes: { type: 'number', default: 30 },
  flag: { type: 'boolean' },
};
const on = {
  workflow_call: {
    inputs,
    secrets: { KEY: { required: true } },
    outputs: { name: { value: '${{ jobs.work.outputs.name }}' } },
  },
  workflow_dispatch: { inputs: { ...inputs, kind: { type: 'choice', options: ['url', 'id'] } } },
};
const show = {
  run: 'echo "$INPUTS"; echo "key=$KEY other=$OTHER" >&2',
  env: { INPUTS: '${{ toJSON(inputs) }}', KEY: '${{ secrets.KEY }}', OTHER: '${{ secrets.OTHER }}' },
};
const called = (settings: object = {}) =>
  workflow({ work: job([show], { outputs: { name: '${{ inputs.name }}' }, ...settings }) }, { on });
const secrets = { KEY: 'first-secret', OTHER: 'second-secret' };
const inputsIn = (log: string) => JSON.parse(log.replace(/key=.*\n/, ''));

describe('a called workflow', () => {
  it('gets typed inputs and only the secrets it declares, and gives its outputs', async () => {
    const run = await runFixture(called({ 'timeout-minutes': '${{ inputs.minutes }}' }), {
      inputs: { name: 'n' },
      secrets,
    });
    expect(inputsIn(run.log)).toEqual({ name: 'n', minutes: 30, flag: false });
    expect(run.log).toContain('key=*** other=\n');
    expect(run).toMatchObject({ outputs: { name: 'n' }, jobs: [{ timeoutMinutes: 30 }] });
  });

  it.each([
    ['requires the input "name"', { secrets }],
    ['requires the secret "KEY"', { inputs: { name: 'n' } }],
    ['declares no input "nmae"', { inputs: { nmae: 'n' }, secrets }],
    ['"flag" must be a boolean', { inputs: { name: 'n', flag: 'true' }, secrets }],
  ])('does not start: %s', async (message, options) => {
    await expect(runFixture(called(), options)).rejects.toThrow(message);
  });
});

describe('a dispatched workflow', () => {
  const event = 'workflow_dispatch';

  it('gets numbers as text, and the first option of a choice', async () => {
    const { log } = await runFixture(called(), { event, inputs: { name: 'n' } });
    expect(inputsIn(log)).toEqual({ name: 'n', minutes: '30', flag: false, kind: 'url' });
  });

  it('cannot use such a number as a time limit without fromJSON', async () => {
    const file = called({ 'timeout-minutes': '${{ inputs.minutes }}' });
    const { errors } = await runFixture(file, { event, inputs: { name: 'n' } });
    expect(errors).toEqual(['Unexpected value "30": timeout-minutes must be a number.']);
  });

  it('refuses a value that is not an option', async () => {
    await expect(runFixture(called(), { event, inputs: { name: 'n', kind: 'x' } })).rejects.toThrow('not an option');
  });
});

describe('a job that calls a workflow', () => {
  const call = (settings: object) => ({ uses: '$/.github/workflows/called.yml', with: { name: 'n' }, ...settings });

  it('passes the secrets it names, and hands the outputs on', async () => {
    const jobs = {
      a: call({ uses: 'org/image-actions/.github/workflows/called.yml@v1', secrets: { KEY: '${{ secrets.KEY }}' } }),
      b: job(['true'], { needs: 'a', if: "needs.a.outputs.name == 'n'" }),
    };
    const run = await runFixture(workflow(jobs), { secrets }, called());
    expect(resultsOf(run)).toEqual(['a: success', 'a/work: success', 'b: success']);
    expect(run.log).toContain('key=*** other=\n');
  });

  it('passes every secret with inherit', async () => {
    const { log } = await runFixture(workflow({ a: call({ secrets: 'inherit' }) }), { secrets }, called());
    expect(log).toContain('key=*** other=***\n');
  });

  it('may not pass a secret that is not declared', async () => {
    const file = workflow({ a: call({ secrets: { KEY: 'a', OTHER: 'b' } }) });
    await expect(runFixture(file, {}, called())).rejects.toThrow('declares no secret "OTHER"');
  });

  it('must grant every permission that is asked for, even by a job that would be skipped', async () => {
    const permissions = { 'id-token': 'write' };
    const asking = called({ permissions, if: 'false' });
    await expect(runFixture(workflow({ a: call({ secrets: 'inherit' }) }), { secrets }, asking)).rejects.toThrow(
      'asks for "id-token: write"',
    );
    const run = await runFixture(workflow({ a: call({ secrets: 'inherit', permissions }) }), { secrets }, asking);
    expect(run.jobs[1]).toMatchObject({ result: 'skipped', permissions });
  });
});
