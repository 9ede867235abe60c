import { fileError, UserError } from '../io/errors.ts';
import { borrowedChunks } from '../io/file-chunks.ts';
import { groupBy } from '../io/groups.ts';
import type { Task } from '../io/task.ts';
import { textBlocks } from '../io/text.ts';
import { count } from '../io/units.ts';
import { type Kind, type Origin, RecordReader } from './records.ts';
import { Gatherer, labelOf, type Sampling, type Series } from './series.ts';

const MOST_SERIES = 10_000;

/** An excerpt of a log may have the windows of a series from one process, and its frames from another. */
function finishAlike(alike: readonly Gatherer[]): Series[] {
  const framed = alike.filter(({ frames }) => frames > 0);
  for (const { reported } of alike.filter(({ frames }) => frames === 0))
    for (const window of reported) framed[0]?.window(window);
  return framed.flatMap((gatherer, index) => gatherer.finish(index + 1) ?? []);
}

/** The series of a tracer's log, pipelines first. A log without a sample is an error. */
export async function readLog(task: Task, path: string, kinds: readonly Kind[], sampling: Sampling): Promise<Series[]> {
  const gatherers = new Map<string, Gatherer>();
  const reader = new RecordReader((origin: Origin): Gatherer => {
    const key = JSON.stringify(origin);
    if (!gatherers.has(key)) gatherers.set(key, new Gatherer(origin, sampling));
    if (gatherers.size > MOST_SERIES)
      throw new UserError(`\`${path}\` has more than ${MOST_SERIES} series. Give the log of one run.`);
    return gatherers.get(key) as Gatherer;
  });
  try {
    for await (const block of textBlocks(borrowedChunks(path, task.signal), path)) reader.read(block);
  } catch (error) {
    fileError(path)(error);
  }

  const wanted = [...gatherers.values()].filter(({ origin }) => kinds.includes(origin.kind));
  const series = [...groupBy(wanted, ({ origin }) => `${origin.kind}:${origin.name}`).values()]
    .flatMap(finishAlike)
    .sort((a, b) => b.kind.localeCompare(a.kind));
  if (series.length === 0) {
    throw new UserError(
      wanted.some(({ dropped }) => dropped > 0)
        ? `\`${path}\` has no samples after the warm-up of ${count(sampling.warmUp, 'frame')}. Lower \`warm-up\`, or run for longer.`
        : `\`${path}\` has no samples of ${kinds.join(' or ')} latency. Check that frames flowed, that \`GST_DEBUG=GST_TRACER:7\` and \`GST_TRACERS\` were set, and that \`gst-inspect-1.0 latency_tracer\` finds DL Streamer's tracer.`,
    );
  }
  if (reader.damaged > 0)
    task.log.warn(`Left out ${count(reader.damaged, 'record')} that \`${path}\` has cut off or garbled.`);
  for (const { origin } of wanted.filter(({ frames, dropped }) => frames > 0 && frames === dropped)) {
    task.log.warn(`The warm-up took every frame of ${labelOf({ ...origin, instance: 1 })}, which is left out.`);
  }
  for (const each of series.filter(({ restarts }) => restarts > 0)) {
    task.log.warn(
      `The frame numbers of ${labelOf(each)} start over ${count(each.restarts, 'time')}. Its figures are of all runs together.`,
    );
  }
  return series;
}
