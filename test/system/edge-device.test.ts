import { randomBytes } from 'node:crypto';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { scratchFolder, writeFile } from '../support/fixtures.ts';
import { fleetForTest } from '../support/fleet.ts';
import { readJson, writeProgram } from '../support/node.ts';
import { runAction } from '../support/runner/index.ts';
import { tool } from '../support/system.ts';
import { tracerLog } from '../support/tracer.ts';

const measure = (inputs) => runAction('actions/latency-report', { with: inputs });

it('finds a delay of 10 ms in a real pipeline, at the element that has it', async () => {
  const pipeline =
    'videotestsrc num-buffers=60 ! videoconvert name=fast ! identity name="slow one" sleep-time=10000 ! fakesink sync=false';
  const { code, outputs } = await measure({ pipeline, interval: '100', 'warm-up': '5', budgets: 'slow*: {p50: 9}' });
  const { series, problems } = readJson(outputs.report);
  const [whole, fast, slow] = ['videotestsrc0>fakesink0', 'fast', 'slow one'].map((name) =>
    series.find((each) => each.name === name),
  );
  expect([code, problems]).toEqual([1, [expect.stringContaining('The p50 of the element `slow one`')]]);
  // A busy machine can delay any frame, and not all of them.
  expect([slow.count, Math.floor(slow.min), Math.floor(fast.min)]).toEqual([55, 10, 0]);
  expect(whole.min).toBeGreaterThanOrEqual(slow.min - 0.1);
  expect(whole.fps).toBeLessThan(100);
  expect(whole.trend.length).toBeGreaterThan(3);
});

it.each([
  ['gzip', 'gz'],
  ['zstd', 'zst'],
  ['xz', 'xz'],
])('reads every record of a long log that %s packed', async (program, suffix) => {
  // Noise keeps the packed file larger than a few reads.
  const noise = () => `${randomBytes(96).toString('base64')}\n`;
  const frames = Array.from({ length: 10_000 }, (_, index) => index + 1);
  const log = writeFile('tracer.log', tracerLog(frames).replace(/(?<=\n)/g, noise));
  await tool(program, ['-1', log]);
  const { code, outputs } = await measure({ log: `${log}.${suffix}` });
  expect(code).toBe(0);
  expect(readJson(outputs.report).series.map(({ count, mean }) => [count, mean])).toEqual([
    [10_000, 5001.5],
    [10_000, 5000.5],
  ]);
});

it('stops a live source, and fails with a pipeline that GStreamer refuses or that has no frames', async () => {
  expect((await measure({ pipeline: 'videotestsrc is-live=true ! identity ! fakesink', duration: '5s' })).code).toBe(0);
  expect((await measure({ pipeline: 'nosuchsrc ! fakesink' })).outputs.error).toContain('no element "nosuchsrc"');
  expect((await measure({ pipeline: 'videotestsrc num-buffers=0 ! fakesink' })).outputs.error).toContain(
    'has no samples',
  );
  expect((await measure({ pipeline: 'fakesrc ! fakesink', tracer: 'dlstreamer' })).outputs.error).toContain(
    'is not installed',
  );
});

it('fails a pipeline that stalls, or whose frames reach no sink', async () => {
  const stalling = 'videotestsrc is-live=true num-buffers=5 ! identity ! concat name=c ! fakesink appsrc ! c.';
  expect((await measure({ pipeline: stalling, duration: '8s' })).outputs.error).toContain('has stalled');
  const dead =
    'videotestsrc num-buffers=5 ! identity ! valve drop=true drop-mode=forward-sticky-events ! fakesink async=false';
  expect((await measure({ pipeline: dead })).outputs.error).toContain('no frame reached a sink');
});

it("measures every process of the user's own program", async () => {
  const run = (microseconds) =>
    `gst-launch-1.0 videotestsrc num-buffers=5 ! identity sleep-time=${microseconds} ! fakesink`;
  const { outputs } = await measure({
    pipeline: writeProgram(scratchFolder(), 'two', `${run(50_000)}; ${run(1000)}`),
    flags: 'pipeline',
  });
  expect(readJson(outputs.report).series.map(({ instance, min }) => [instance, min > 49])).toEqual([
    [1, true],
    [2, false],
  ]);
});

it('describes this machine with its real tools', async () => {
  const { code, outputs } = await runAction('actions/node-report', {
    with: { 'config-directory': scratchFolder(), 'state-directory': scratchFolder() },
  });
  const { OperatingSystem, ComputerSystem } = readJson(outputs.report);
  expect(code).toBe(0);
  expect(OperatingSystem.Kernel.Release).toBe((await tool('uname', ['-r'])).trim());
  expect(OperatingSystem.Release.Id).toMatch(/debian|ubuntu/);
  expect(ComputerSystem.CPU.ThreadCount).toBeGreaterThanOrEqual(availableParallelism());
});

it("onboards with OpenSSL's files and its form of a fingerprint", async () => {
  const fleet = await fleetForTest();
  const cwd = scratchFolder({ 'ca.pem': fleet.env.MARGO_CA_CERTIFICATE });
  await tool(
    'openssl',
    'req -x509 -newkey rsa:2048 -nodes -subj /CN=device -keyout device.key -out device.crt'.split(' '),
    { cwd },
  );
  const pin = await tool('openssl', 'x509 -noout -fingerprint -sha256 -in ca.pem'.split(' '), { cwd });
  const { outputs } = await runAction('actions/margo-onboard', {
    cwd,
    with: {
      url: fleet.env.MARGO_URL,
      certificate: 'device.crt',
      key: 'device.key',
      'ca-fingerprint': pin,
      'state-directory': 'state',
    },
  });
  expect(outputs.error).toBeUndefined();
  expect(readJson(join(cwd, 'state/state.json')).clientId).toBe([...fleet.manager.clients.keys()][0]);
});
