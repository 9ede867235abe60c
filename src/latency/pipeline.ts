import { createReadStream, createWriteStream, type Stats } from 'node:fs';
import { appendFile, readdir, rename, rm, stat } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { pipeline as pipe } from 'node:stream/promises';
import { attempt, fileError, UserError } from '../io/errors.ts';
import { lastWords, MissingProgram, runProgram } from '../io/process.ts';
import type { Environment, Task } from '../io/task.ts';
import { formatDuration } from '../io/units.ts';
import type { Tracer } from './records.ts';

export interface Launch {
  pipeline: readonly [string, ...string[]];
  tracer: Tracer | 'auto';
  flags: string;
  interval: number;
  timeout: number;
  /** Ends a pipeline that does not end by itself. */
  duration?: number;
}

const LONGEST_SILENCE_MS = 3000;
const INSTALL =
  "Install GStreamer's tools (`gstreamer1.0-tools` on Debian and Ubuntu), or set up DL Streamer's environment.";

async function chooseTracer(task: Task, env: Environment, wanted: Launch['tracer']): Promise<Tracer> {
  if (wanted === 'stock') return wanted;
  const found = await attempt(runProgram(task, 'gst-inspect-1.0', ['latency_tracer'], { env }));
  task.signal.throwIfAborted();
  if (found instanceof UserError) return wanted === 'auto' ? 'stock' : wanted;
  if (found.status === 0) return 'dlstreamer';
  if (wanted === 'auto') return 'stock';
  throw new UserError(
    "DL Streamer's `latency_tracer` is not installed, or not on `GST_PLUGIN_PATH`. Install it, or set `tracer` to `stock`.",
  );
}

/** The file of each process, in the order of their starts. */
async function partsOf(log: string): Promise<{ path: string; stats: Stats }[]> {
  const names = (await readdir(dirname(log))).filter((name) => name.startsWith(`${basename(log)}.`));
  const parts = await Promise.all(
    names.map(async (name) => ({ path: join(dirname(log), name), stats: await stat(join(dirname(log), name)) })),
  );
  return parts.sort((a, b) => a.stats.birthtimeMs - b.stats.birthtimeMs);
}

async function gather(log: string): Promise<void> {
  for (const [index, { path }] of (await partsOf(log)).entries()) {
    if (index === 0) await rename(path, log);
    else
      await appendFile(log, '\n')
        .then(() => pipe(createReadStream(path), createWriteStream(log, { flags: 'a' })))
        .then(() => rm(path));
  }
}

/** For how long the tracer has written nothing. */
async function silenceOf(log: string): Promise<number> {
  const times = (await partsOf(log)).map(({ stats }) => stats.mtimeMs);
  return times.length > 0 ? Date.now() - Math.max(...times) : 0;
}

/** Runs the pipeline under a tracer that writes to `log`. */
export async function runPipeline(task: Task, env: Environment, launch: Launch, log: string): Promise<void> {
  const { pipeline, flags, interval, duration, timeout } = launch;
  const tracer = await chooseTracer(task, env, launch.tracer);
  const [program, ...args] = /^\.{0,2}\/|^gst-launch-1\.0$/.test(pipeline[0])
    ? pipeline
    : ['gst-launch-1.0', ...pipeline];
  const GST_TRACERS =
    tracer === 'stock' ? `latency(flags=${flags})` : `latency_tracer(flags=${flags},interval=${interval})`;
  task.log.info(`Running \`${program}\` with \`GST_TRACERS=${GST_TRACERS}\`.`);
  // Taken before the pipeline is told to stop, which may set it going again.
  let silence: Promise<number> | undefined;
  const measure = (): void => {
    silence = silenceOf(log).catch(() => 0);
  };
  const watch = duration && setTimeout(measure, duration - 50).unref();
  // Each process empties the file that it is given, so each gets its own.
  const finished = await runProgram(task, program as string, args, {
    env: { ...env, GST_DEBUG: 'GST_TRACER:7', GST_TRACERS, GST_DEBUG_NO_COLOR: '1', GST_DEBUG_FILE: `${log}.%p` },
    timeoutMs: duration ?? timeout,
    gently: 'SIGINT',
    onOutput() {},
  }).catch((error: unknown) =>
    Promise.reject(error instanceof MissingProgram ? new UserError(`${error.message} ${INSTALL}`) : error),
  );
  clearTimeout(watch);
  const silent = (await silence) ?? 0;
  await gather(log).catch(fileError(log));
  if (duration && silent > Math.max(LONGEST_SILENCE_MS, duration / 4)) {
    throw new UserError(
      `No frame passed in the last ${formatDuration(silent)} of the pipeline's \`duration\`, so it has stalled. Check its source.`,
    );
  }
  if (finished.timedOut && duration === undefined) {
    throw new UserError(
      `The pipeline did not end in ${formatDuration(timeout)}. Raise \`timeout\`; for a live source, set \`duration\`.`,
    );
  }
  if (!finished.timedOut && finished.status !== 0)
    throw new UserError(`The pipeline failed, so its latency is not judged: ${lastWords(finished)}`);
  if (!finished.timedOut && duration !== undefined)
    task.log.warn(`The pipeline ended before its \`duration\` of ${formatDuration(duration)}.`);
}
