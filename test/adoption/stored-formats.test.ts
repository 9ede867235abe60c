import { expect, it } from 'vitest';
import { readState } from '../../src/margo/agent/state.ts';
import { scratchFolder, writeFile } from '../support/fixtures.ts';
import { perform } from '../support/in-process.ts';
import { tracerLog } from '../support/tracer.ts';

// These stand for files on users' machines. A new format gets a new sample, and none is ever edited.

const digest = (digit) => `sha256:${digit.repeat(64)}`;
const error = { code: 'apply-failed', message: 'It broke.' };
const status = {
  deploymentId: 'd',
  status: { state: 'failed', error },
  components: [{ name: 'a', state: 'failed', error }],
};

const DEVICE_STATE_1 = {
  format: 1,
  url: 'https://fleet.example.com',
  ca: 'PEM',
  keyId: 'ab',
  clientId: 'c',
  capabilities: digest('0'),
  desired: {
    version: '18446744073709551615',
    etag: '"e"',
    deployments: [{ id: 'd', digest: digest('2'), since: '7' }],
  },
  deployments: [
    {
      id: 'd',
      good: digest('1'),
      since: '3',
      touched: [{ digest: digest('2'), component: 'a' }],
      attempt: { digest: digest('2'), count: 1, error },
      status,
    },
  ],
  outbox: [status],
  reportedAt: 1,
};

const BASELINE_1 = {
  format: 1,
  ok: true,
  warmUp: 0,
  problems: [],
  checks: [],
  series: [
    {
      kind: 'element',
      name: 'infer',
      tracer: 'dlstreamer',
      pid: 1,
      instance: 1,
      count: 2,
      mean: 5,
      min: 5,
      max: 5,
      p50: 5,
      p95: 5,
      p99: 5,
      fps: 25,
      dropped: 0,
      restarts: 0,
      trend: [],
    },
  ],
};

it("opens a device's state of format 1 whole", async () => {
  expect(await readState(scratchFolder({ 'state.json': JSON.stringify(DEVICE_STATE_1) }))).toEqual(DEVICE_STATE_1);
});

it('compares with a baseline of format 1', async () => {
  const { error } = await perform('latency-report', {
    log: writeFile('log', tracerLog([9])),
    baseline: writeFile('b.json', JSON.stringify(BASELINE_1)),
  });
  expect(error).toContain('from 5.00 ms to 9.00 ms');
});
