import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { scratchFolder, writeFile } from '../support/fixtures.ts';
import { perform } from '../support/in-process.ts';
import { readJson, writeProgram } from '../support/node.ts';
import { element, traced, tracerLog } from '../support/tracer.ts';

const judge = (log, inputs = {}) => perform('latency-report', { log: writeFile('tracer.log', log), ...inputs });
const steady = (ms, options) => tracerLog(Array(60).fill(ms), options);
const baselineOf = async (log) => (await judge(log)).outputs.report;

it.each([
  ['pipeline: {p95: 11, fps: 25}\ninfer: {MAX: 10 ms, count: 60}', []],
  ['pipeline: {p95: 10.9}', ['The p95 of the pipeline `cam>out` is 11.00 ms, and its budget is 10.90 ms.']],
  ['"element:i*f*r": {fps: 30}', ['The fps of the element `infer` is 25, and its budget is at least 30.']],
  ['"*": {mean: 10.5}', [expect.stringContaining('mean of the pipeline')]],
  [
    '"pipeline:infer": {p50: 99}',
    [expect.stringMatching(/line 1, column 1: the budget `pipeline:infer` matches no series.*`element:infer`/)],
  ],
  [
    'infer:\n  p90: 1\n  p50: fast\nx: 5',
    [
      expect.stringMatching(/line 2.*`p90` is not a figure/),
      expect.stringMatching(/line 3.*milliseconds/),
      expect.stringMatching(/line 4.*no limits/),
    ],
  ],
  ['{}', [expect.stringContaining('there are no budgets')]],
])('holds a run to the budgets %j', async (budgets, problems) => {
  expect((await judge(steady(10), { budgets })).problems).toEqual(problems);
});

it('fails a budget for fps where the log cannot tell it', async () => {
  expect((await judge(traced(element('a', 1, 1)), { budgets: 'a: {fps: 1}' })).error).toContain('is unknown');
});

it('still writes the report and the charts when a budget is broken', async () => {
  const { outputs, summary } = await judge(steady(10) + traced(element('scale', 5, 1)), { budgets: 'infer: {p99: 1}' });
  expect(readJson(outputs.report)).toMatchObject({
    format: 1,
    ok: false,
    checks: [{ name: 'infer', metric: 'p99', value: 10, limit: 1, passed: false }],
  });
  expect(summary).toMatch(/infer {2}█{40} {2}10.00 ms\nscale {2}█{20} .*Mean over time\ncam>out {2}██ /s);
});

it.each([
  [10, 12, {}, 0],
  [10, 12.1, {}, 2],
  [10, 12.1, { 'tolerance-percent': '25%' }, 0],
  [0.01, 0.5, {}, 0],
  [0.01, 0.5, { 'tolerance-ms': '0.1', compare: '\u200bMAX\u00a0' }, 1],
  [10, 2, {}, 0],
])('from %f ms to %f ms with %j, finds %i regressions', async (before, now, inputs, regressions) => {
  const { problems } = await judge(steady(now), {
    baseline: await baselineOf(steady(before)),
    flags: 'element',
    ...inputs,
  });
  expect(problems).toEqual(Array(regressions).fill(expect.stringContaining('has regressed')));
});

it('compares the only pipeline across tracer versions, and fps as a floor', async () => {
  const baseline = await baselineOf(steady(10, { names: '' }));
  const { problems } = await judge(steady(10).replaceAll('fps=(double)25', 'fps=(double)19'), {
    baseline,
    compare: 'fps',
  });
  expect(problems).toEqual([
    'The fps of the pipeline `cam>out` has regressed from 25 to 19. The tolerance ends at 20.',
  ]);
});

it('does not pass a baseline that it cannot compare with', async () => {
  const baseline = await baselineOf(traced(element('other', 1, 1)));
  expect((await judge(steady(1), { baseline })).error).toContain('nothing was compared');
  expect((await judge(steady(1), { baseline: writeFile('a.json', '{"series":[]}') })).error).toContain(
    'is not a report',
  );
  expect((await judge(steady(1), { baseline: writeFile('a.json', '{"format":2}') })).error).toContain('later version');
});

/** GStreamer's tools, as scripts. */
async function launch(inputs, { plugin = true, after = '' } = {}) {
  const folder = scratchFolder({ log: steady(10), seen: '' });
  writeProgram(folder, 'gst-inspect-1.0', `exit ${plugin ? 0 : 255}`);
  writeProgram(
    folder,
    'gst-launch-1.0',
    `printf '%s\\n' "$GST_DEBUG $GST_TRACERS $GST_DEBUG_NO_COLOR" "$@" >${folder}/seen; cat ${folder}/log >"$GST_DEBUG_FILE"; ${after}`,
  );
  const result = await perform('latency-report', { pipeline: 'a ! b', ...inputs }, { PATH: `${folder}:/usr/bin:/bin` });
  return { ...result, seen: readFileSync(join(folder, 'seen'), 'utf8').trimEnd().split('\n') };
}

it('runs a pipeline with the settings of the tracer, and with no shell', async () => {
  const { seen, error } = await launch({
    pipeline: 'gst-launch-1.0 src location="a b;$(id)" \\\n ! sink',
    flags: 'pipeline',
    interval: '0.2s',
  });
  expect([error, ...seen]).toEqual([
    '',
    'GST_TRACER:7 latency_tracer(flags=pipeline,interval=200) 1',
    'src',
    'location=a b;$(id)',
    '!',
    'sink',
  ]);
});

it('takes the stock tracer only where that is allowed', async () => {
  expect((await launch({}, { plugin: false })).seen[0]).toContain(' latency(flags=element+pipeline) ');
  expect(await launch({ tracer: 'dlstreamer' }, { plugin: false })).toMatchObject({
    error: expect.stringContaining('is not installed'),
    seen: [''],
  });
});

it('fails with a pipeline that fails or hangs, and stops a live one', async () => {
  expect((await launch({}, { after: 'echo no camera >&2; exit 1' })).error).toContain('not judged: no camera');
  expect((await launch({ timeout: '0.5s' }, { after: 'sleep 60' })).error).toContain('did not end');
  expect((await launch({ duration: '1s' }, { after: 'sleep 60' })).error).toBe('');
  expect((await launch({ log: 'x' })).error).toBe('Give either `log` or `pipeline`.');
});
