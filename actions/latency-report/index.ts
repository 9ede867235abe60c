import { together, UserError } from '../../src/io/errors.ts';
import { toJson } from '../../src/io/json.ts';
import { parseAmount } from '../../src/io/units.ts';
import { checkBaseline, REPORT_FORMAT, readBaseline } from '../../src/latency/baseline.ts';
import { checkBudgets, parseBudgets } from '../../src/latency/budgets.ts';
import { readLog } from '../../src/latency/log.ts';
import { runPipeline } from '../../src/latency/pipeline.ts';
import type { Kind } from '../../src/latency/records.ts';
import { STATISTICS } from '../../src/latency/series.ts';
import { defineAction } from '../../src/runtime/action.ts';
import {
  amount,
  choice,
  choices,
  command,
  duration,
  type Input,
  integer,
  invalid,
  optional,
  text,
  withDefault,
} from '../../src/runtime/inputs.ts';
import { pathOrYaml } from '../../src/runtime/yaml-input.ts';
import { describeLatency } from '../../src/steps/latency-summary.ts';

const interval: Input<number> = {
  description: 'The time for each point of the trend. Milliseconds, as for the tracer, or a number with `s`.',
  required: true,
  parse: (value) =>
    Math.round(parseAmount(value, 'ms') ?? (parseAmount(value, 's') ?? 0) * 1000) ||
    invalid(`must be a time such as \`500\` (milliseconds) or \`2s\`, not \`${value}\`.`),
};

export default defineAction({
  name: 'latency-report',
  description: 'Measure the latency of a GStreamer or DL Streamer pipeline, and hold it to budgets and a baseline.',
  manual: 'It reads a `log`, or runs a `pipeline`. A run without samples fails. See [Latency](../../docs/latency.md).',
  example: {
    pipeline: 'filesrc location=input.mp4 ! decodebin3 ! gvadetect model=yolo.xml ! fakesink',
    budgets: 'latency-budgets.yml',
    'warm-up': '10',
  },
  purpose: 'measure the latency',
  inputs: {
    log: optional(text("The path of a tracer's log, which may be compressed.")),
    pipeline: optional(command('What follows `gst-launch-1.0`, or the path of your own program with its arguments.')),
    tracer: withDefault(
      'auto',
      choice("For `pipeline`. `auto` takes DL Streamer's where it is installed.", ['auto', 'dlstreamer', 'stock']),
    ),
    flags: withDefault(
      'element+pipeline',
      choice('What to measure.', ['element+pipeline', 'element', 'pipeline'], {
        'pipeline+element': 'element+pipeline',
      }),
    ),
    interval: withDefault('1000', interval),
    duration: optional(duration('Stops the pipeline after this time, as a live source needs.')),
    timeout: withDefault('30', duration('A pipeline without `duration` fails when it runs for longer.')),
    warmUp: withDefault('0', integer('How many frames to drop from the start of each series.', 0)),
    budgets: optional(pathOrYaml('Limits, such as `pipeline: {p95: 40, fps: 25}`.')),
    baseline: optional(text('The path of the `report` of an earlier run.')),
    compare: withDefault('p50, p95', choices('The figures to hold against the baseline.', [...STATISTICS, 'fps'])),
    tolerancePercent: withDefault('20', amount('By how many percent a figure may be worse than the baseline.', '%')),
    toleranceMs: withDefault(
      '1',
      amount('A time that has grown by no more milliseconds than this has not regressed.', 'ms'),
    ),
  },
  outputs: {
    report: 'The path of the report in JSON. Also set when a limit is broken.',
    log: "The path of the tracer's log.",
  },
  async run(inputs, context) {
    const { pipeline } = inputs;
    const oneSource = async (): Promise<void> => {
      if (!pipeline === !inputs.log) throw new UserError('Give either `log` or `pipeline`.');
    };
    const [budgets = [], baseline] = await together([
      inputs.budgets?.('budgets').then(parseBudgets),
      inputs.baseline ? readBaseline(inputs.baseline) : undefined,
      oneSource(),
    ]);
    const log = inputs.log ?? (await context.saveFile('tracer.log', ''));
    context.onFailure(() => ({ outputs: { log }, summary: {} }));
    if (pipeline) await runPipeline(context, context.env, { ...inputs, pipeline }, log);
    const series = await readLog(context, log, inputs.flags.split('+') as Kind[], inputs);

    const verdicts = [
      checkBudgets(budgets, series),
      ...(baseline ? [checkBaseline(baseline, series, inputs, context.log)] : []),
    ];
    const checks = verdicts.flatMap((each) => each.checks);
    const problems = verdicts.flatMap((each) => each.problems);
    // A log may have been recorded without them. Here they were asked for, or the baseline had them.
    const expected = inputs.flags !== 'element' && (pipeline || baseline?.some(({ kind }) => kind === 'pipeline'));
    if (expected && !series.some(({ kind }) => kind === 'pipeline')) {
      problems.push(
        'The pipeline as a whole has no samples, so no frame reached a sink. If only its elements were traced, set `flags` to `element`.',
      );
    }
    const document = {
      format: REPORT_FORMAT,
      ok: problems.length === 0,
      warmUp: inputs.warmUp,
      problems,
      checks,
      series,
    };
    const report = await context.saveFile('latency-report.json', toJson(document));
    return { outputs: { report, log }, summary: describeLatency(series, { checks, problems }), problems };
  },
});
