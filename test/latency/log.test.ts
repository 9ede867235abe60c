import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { textBlocks } from '../../src/io/text.ts';
import { RecordReader } from '../../src/latency/records.ts';
import { Gatherer } from '../../src/latency/series.ts';
import { writeFile } from '../support/fixtures.ts';
import { perform } from '../support/in-process.ts';
import { readJson } from '../support/node.ts';
import { element, ends, pipeline, traced, tracerLog } from '../support/tracer.ts';

const upTo = (count) => Array.from({ length: count }, (_, index) => index + 1);
const LOG = tracerLog(upTo(20).reverse());

async function read(content, inputs = {}) {
  const result = await perform('latency-report', { log: writeFile('tracer.log', content), ...inputs });
  return { ...result, series: result.outputs.report && readJson(result.outputs.report).series };
}

it('gives nearest-rank figures of the frames, and not the running ones of the tracer', async () => {
  const { series } = await read(LOG);
  expect(series).toMatchObject([
    {
      kind: 'pipeline',
      name: 'cam>out',
      pipeline: 'pipeline0',
      count: 20,
      mean: 11.5,
      min: 2,
      max: 21,
      p50: 11,
      p95: 20,
      p99: 21,
      fps: 25,
    },
    { kind: 'element', name: 'infer', count: 20, mean: 10.5, min: 1, max: 20, p50: 10, p95: 19, p99: 20, fps: 25 },
  ]);
});

it('finds the ranks that sorting finds, among values that repeat too', () => {
  const values = fc.array(fc.nat(300), { minLength: 1, maxLength: 1500, size: 'max' });
  const ranksAgree = (latencies) => {
    const gatherer = new Gatherer({}, { warmUp: 0, interval: 1000 });
    for (const [index, latency] of latencies.entries()) gatherer.frame(latency, index, index + 1, 25);
    const { min, p50, p95, p99, max } = gatherer.finish(1);
    const sorted = latencies.toSorted((a, b) => a - b);
    const reaching = (percent) => sorted.find((_, index) => (index + 1) * 100 >= percent * sorted.length);
    expect([min, p50, p95, p99, max]).toEqual([0, 50, 95, 99, 100].map(reaching));
  };
  fc.assert(fc.property(values, ranksAgree), { seed: 1, numRuns: 50 });
});

it.each([
  ['colours', LOG.replaceAll(':0:: ', ':0::\x1b[00m ').replaceAll('  100 ', ' \x1b[33m  100\x1b[00m ')],
  ['a prefix', LOG.replace(/^0/gm, 'app-1 | 2026-01-01T10:00:00.000000000Z 0')],
  ['CRLF', LOG.replaceAll('\n', '\r\n')],
  ['CR', LOG.replaceAll('\n', '\r')],
  ['UTF-16', Buffer.from(`\uFEFF${LOG}`, 'utf16le')],
  ['Latin-1', Buffer.from(`caf\xe9\n${LOG}`, 'latin1')],
  ['gzip', gzipSync(LOG)],
  ['no final newline', LOG.trimEnd()],
  ['new keys', LOG.replaceAll(', frame_latency=', ', extra=(uint)5, frame_latency=')],
  ['another order of keys', LOG.replace(/(name=\(string\)infer), (frame_latency=[^,]*)/g, '$2, $1')],
  [
    'start-up lines',
    `0:00:00.000000001   100 0x1 DEBUG GST_TRACER record.c:1:f: new format string: ${element('%s', 5, 1)};\n${traced('latency_tracer_element.class, name=(structure)x')}${LOG}`,
  ],
])('reads the same from a log with %s', async (_, content) => {
  const { series, warnings } = await read(content);
  expect([series, warnings]).toEqual([(await read(LOG)).series, '']);
});

it.each([
  ['as it is', (log) => log],
  ['in UTF-16', (log) => Buffer.from(`\uFEFF${log}`, 'utf16le')],
  ['in gzip', (log) => gzipSync(log, { level: 0 })],
])('reads every record of a log that takes many reads, %s', async (_, save) => {
  const { series, warnings } = await read(save(tracerLog(upTo(10_000))));
  expect([series, warnings]).toMatchObject([
    [
      { count: 10_000, mean: 5001.5 },
      { count: 10_000, mean: 5000.5 },
    ],
    '',
  ]);
});

it('leaves out a record that is cut off, or that another thread wrote into, and says so', async () => {
  const cut = traced(element('infer', 123456, 21)).replace(/ max=.*\n/, '');
  const { series, warnings } = await read(`${LOG}${cut}${traced(element('infer', 7, 22))}${cut}`);
  expect([series[1].count, series[1].max, warnings]).toEqual([20, 20, expect.stringContaining('Left out 2 records')]);
});

it('reads the old form, and one series for each pair of ends and each process', async () => {
  const { series } = await read(
    tracerLog([1], { names: '' }) +
      tracerLog([2], { pid: 7, names: ends('cam 1, left', 'out;x') }) +
      traced(pipeline(9, 1, 25, ends('cam 1, left', 'b')), 0, 7),
  );
  expect(series.map(({ name, instance, pid, max }) => [name, instance, pid, max])).toEqual([
    ['pipeline', 1, 100, 2],
    ['cam 1, left>out;x', 1, 7, 3],
    ['cam 1, left>b', 1, 7, 9],
    ['infer', 1, 100, 1],
    ['infer', 2, 7, 2],
  ]);
});

it('reads the stock tracer in nanoseconds, with fps and a trend from its clock', async () => {
  const log = upTo(7).map((n) => [
    `element-latency, element-id=(string)0x1, element=(string)infer, src=(string)src, time=(guint64)${n}000000, ts=(guint64)${n}00000000`,
    `latency, src-element-id=(string)0x2, src-element=(string)cam, src=(string)src, sink-element-id=(string)0x3, sink-element=(string)out, sink=(string)sink, time=(guint64)2500000, ts=(guint64)${n}00000000`,
    'element-reported-latency, element-id=(string)0x1, element=(string)infer, live=(boolean)0, min=(guint64)0, max=(guint64)0, ts=(guint64)1',
  ]);
  const { series } = await read(
    log
      .flat()
      .map((record) => traced(record))
      .join(''),
    { interval: 300 },
  );
  expect(series).toMatchObject([
    { name: 'cam>out', tracer: 'stock', p99: 2.5, fps: 10 },
    {
      name: 'infer',
      count: 7,
      mean: 4,
      trend: [
        { at: 400, interval: 300, mean: 2, min: 1, max: 3, fps: 10 },
        { at: 700, mean: 5 },
      ],
    },
  ]);
});

it('drops the warm-up from every figure, also from fps and the reported trend', async () => {
  const interval = (mean) =>
    traced(
      `latency_tracer_pipeline_interval, interval=(double)100.0, avg=(double)${mean}, min=(double)1.0, max=(double)9.0, latency=(double)10.0, fps=(double)100.0`,
    );
  // The first frame takes a second, and the others 10 ms each.
  const frame = (n) => traced(pipeline(n === 1 ? 1000 : 5, n, n / (1 + (n - 1) / 100)));
  const log = frame(1) + frame(2) + interval(500) + frame(3) + interval(5) + frame(4);
  expect((await read(log)).series[0]).toMatchObject({ max: 1000, fps: 3.883495, trend: [{ mean: 500 }, { mean: 5 }] });
  expect((await read(log, { 'warm-up': 1 })).series[0]).toMatchObject({
    count: 3,
    dropped: 1,
    max: 5,
    fps: expect.closeTo(100, 2),
    trend: [{ mean: 5, fps: 100 }],
  });
  expect((await read(log + traced(element('rare', 1, 1)), { 'warm-up': 1 })).warnings).toContain(
    'every frame of the element `rare`',
  );
  expect((await read(log, { 'warm-up': 4 })).error).toContain('no samples after the warm-up of 4 frames');
});

it('warms up again after a restart', async () => {
  const run = tracerLog([90, 1, 2, 3]);
  const { series, warnings } = await read(run + run, { 'warm-up': 1, flags: 'element' });
  expect(series).toMatchObject([{ count: 6, max: 3, restarts: 1, fps: 25 }]);
  expect(warnings).toContain('start over 1 time');
});

it.each([
  ['', 'has no samples'],
  [
    traced(
      'latency_tracer_element_interval, name=(string)a, interval=(double)1.0, avg=(double)1.0, min=(double)1.0, max=(double)1.0',
    ),
    'has no samples',
  ],
  ['x'.repeat(5 << 20), 'a line of more than 4.0 MiB'],
])('fails on a log without samples (%#)', async (content, message) => {
  expect((await read(content)).error).toContain(message);
});

function framesOf(blocks) {
  const frames = [];
  const reader = new RecordReader(({ name }) => ({
    frame: (ms, _, number) => frames.push([name, ms, number]),
    window() {},
  }));
  for (const block of blocks) reader.read(block);
  return frames;
}

it('reads the same from a line that it recognises as from one that it takes apart', () => {
  const stock = 'latency, src-element=(string)a, sink-element=(string)b, time=(guint64)2500000, ts=(guint64)70';
  const longer = [
    `${element('x', 4, 12)}, size=(uint)345`,
    `${stock}, size=(uint)6`,
    `${element('y', 4, 12)}, fps=(double)8.0`,
  ];
  const lines = [
    element('é', 1.5, 7),
    pipeline(2, 8, 25, ends('a', 'b')),
    pipeline(3, 9, 30),
    stock,
    ...longer,
  ].flatMap((record) => [traced(record, 3_723_456), `app | 1${traced(record).replace('::', '::\x1b[00m')}`]);
  const lastFrame = (...given) => {
    let frame;
    const reader = new RecordReader(({ name }) => ({
      frame: (...values) => {
        frame = [name, ...values];
      },
    }));
    for (const line of given) {
      frame = undefined;
      reader.read(Buffer.from(line));
    }
    return frame;
  };
  const retype = (line, digits) =>
    line.replace(/(?<=\)|\.\d*)\d(?=[\d.]*[,; ])/g, (digit, at) => digits[at % digits.length] ?? digit);
  const property = fc.property(fc.constantFrom(...lines), fc.array(fc.nat(9)), fc.nat(600), (line, digits, cut) => {
    const other = `${retype(line, digits).slice(0, -1).slice(0, cut)}\n`;
    expect(lastFrame(...lines, other)).toEqual(lastFrame(other));
  });
  fc.assert(property, { seed: 11, numRuns: 400 });
});

it('takes apart one line of each series, however many there are and in whatever order they come', () => {
  const order = fc.sample(fc.noBias(fc.nat(1999)), { seed: 12, numRuns: 10_000 });
  const [frames, apart] = [[], []];
  const reader = new RecordReader(({ name }) => {
    apart.push(name);
    return { frame: (ms) => frames.push([name, ms]) };
  });
  reader.read(Buffer.from(order.map((each, index) => traced(element(`queue${each}`, index, 1))).join('')));
  expect(frames).toEqual(order.map((each, index) => [`queue${each}`, index]));
  expect(apart).toEqual([...new Set(order)].map((each) => `queue${each}`));
});

it('takes apart one line of a series whose records end in keys that it does not know', () => {
  const [frames, apart] = [[], []];
  const reader = new RecordReader(({ name }) => {
    apart.push(name);
    return { frame: (ms, _, number, fps) => frames.push([ms, number, fps]) };
  });
  const sizes = [5, 123_456, 0, 77, 9_000_000_000];
  const lines = sizes.flatMap((size, n) =>
    [element('infer', n, n + 10), pipeline(n, n + 10, 25)].map((record) =>
      traced(`${record}, size=(guint64)${size}, drift=(double)-${n}.5`),
    ),
  );
  reader.read(Buffer.from(lines.join('')));
  expect(frames).toEqual(sizes.flatMap((_, n) => [Number.NaN, 25].map((fps) => [n, n + 10, fps])));
  expect(apart).toEqual(['infer', 'pipeline']);
});

it('reads any names and times, however the stream is cut and whatever lies between', async () => {
  const name = fc.stringMatching(/^[a-zé ,;>=()]{1,8}$/).filter((text) => !text.includes('=('));
  const record = fc.tuple(fc.nat(2), fc.integer({ min: 0, max: 1e12 }), fc.string());
  const property = fc.asyncProperty(
    fc.tuple(name, name, name),
    fc.array(record),
    fc.integer({ min: 2, max: 400 }),
    async (names, records, size) => {
      const bytes = Buffer.from(
        records
          .map(([which, ns, junk], index) => `${traced(element(names[which], ns / 1e6, index))}#${junk}\r\n`)
          .join(''),
      );
      const chunks = Array.from({ length: Math.ceil(bytes.length / size) }, (_, index) =>
        bytes.subarray(index * size, (index + 1) * size),
      );
      const blocks = [];
      for await (const block of textBlocks(chunks, 'log')) blocks.push(block);
      expect(framesOf(blocks)).toEqual(records.map(([which, ns], index) => [names[which], ns / 1e6, index]));
    },
  );
  await fc.assert(property, { seed: 10, numRuns: 200 });
});
