import { appendFileSync } from 'node:fs';
import { cli, interleave, type Row, timed, timeRow } from './measure.ts';

const FRAMES = 200_000;
const ELEMENTS = ['decodebin3-0', 'videoconvert0', 'gvadetect0', 'queue0'];

/** A million records as DL Streamer writes them: four elements and the pipeline for each frame, at 30 fps. */
function writeLog(path: string): void {
  let seed = 1;
  const ms = (): string => {
    seed = (seed * 48_271) % 2_147_483_647;
    return `(double)${(seed / 2e7).toFixed(6)}`;
  };
  let lines = '';
  for (let frame = 1; frame <= FRAMES; frame++) {
    const head = `${new Date(frame * 33).toISOString().slice(12, 23)}000000 19429 0x55daf3b5f460 TRACE             GST_TRACER :0:: latency_tracer`;
    const figures = (): string => `frame_latency=${ms()}, avg=${ms()}, min=${ms()}, max=${ms()}`;
    for (const name of ELEMENTS)
      lines += `${head}_element, name=(string)${name}, ${figures()}, frame_num=(uint)${frame}, is_bin=(boolean)0;\n`;
    lines += `${head}_pipeline, pipeline_name=(string)pipeline0, source_name=(string)filesrc0, sink_name=(string)fakesink0, ${figures()}, latency=(double)33.000000, fps=(double)30.303030, frame_num=(uint)${frame};\n`;
    if (frame % 1000 > 0) continue;
    appendFileSync(path, lines);
    lines = '';
  }
}

const BASELINE = `grep -F ':0:: latency_tracer_' "$1" | awk -F 'frame_latency=[(]double[)]' '{sum += $2} END {print sum}'`;

export async function latencyLog(scratch: string): Promise<Row[]> {
  const log = `${scratch}/tracer.log`;
  writeLog(log);
  const { ours, baseline } = await interleave({
    ours: () => timed(cli('latency-report', '--log', log), { TMPDIR: scratch }),
    baseline: () => timed(['bash', '--norc', '-c', BASELINE, 'bash', log]),
  });
  const work = 'A million latency records';
  return [
    timeRow(work, ours, '`grep`, then `awk`', baseline, 2),
    {
      work: `${work}, memory`,
      ours: `${Math.round(ours.peakMiB)} MiB`,
      baseline: '',
      ratio: '',
      target: { text: '200 MiB', met: ours.peakMiB <= 200 },
    },
  ];
}
