import { appendFileSync } from 'node:fs';
import { cli, interleave, type Row, timed, timeRow } from './measure.ts';

const RECORDS = 1_000_000;
const ELEMENTS = ['decodebin3-', 'videoconvert', 'gvadetect', 'queue'];

/** As DL Streamer writes them: four elements and the pipeline for each frame, at 30 fps. Cameras log in no fixed order. */
function writeLog(path: string, cameras: number): void {
  let seed = 1;
  const random = (): number => {
    seed = (seed * 48_271) % 2_147_483_647;
    return seed;
  };
  const ms = (): string => `(double)${(random() / 2e7).toFixed(6)}`;
  const written = new Array<number>(cameras).fill(0);
  let lines = '';
  for (let record = 1; record <= RECORDS; record++) {
    const camera = random() % cameras;
    const before = written[camera] ?? 0;
    written[camera] = before + 1;
    const [name, frame] = [ELEMENTS[before % 5], Math.floor(before / 5) + 1];
    const head = `${new Date(frame * 33).toISOString().slice(12, 23)}000000 19429 0x${(0x55daf3b5f460 + camera * 96).toString(16)} TRACE             GST_TRACER :0:: latency_tracer`;
    const figures = `frame_latency=${ms()}, avg=${ms()}, min=${ms()}, max=${ms()}`;
    lines += name
      ? `${head}_element, name=(string)${name}${camera}, ${figures}, frame_num=(uint)${frame}, is_bin=(boolean)0;\n`
      : `${head}_pipeline, pipeline_name=(string)pipeline0, source_name=(string)filesrc${camera}, sink_name=(string)fakesink${camera}, ${figures}, latency=(double)33.000000, fps=(double)30.303030, frame_num=(uint)${frame};\n`;
    if (record % 5000 > 0) continue;
    appendFileSync(path, lines);
    lines = '';
  }
}

const BASELINE = `grep -F ':0:: latency_tracer_' "$1" | awk -F 'frame_latency=[(]double[)]' '{sum += $2} END {print sum}'`;

async function measure(scratch: string, work: string, cameras: number): Promise<Row[]> {
  const log = `${scratch}/tracer-${cameras}.log`;
  writeLog(log, cameras);
  const { ours, baseline } = await interleave({
    ours: () => timed(cli('latency-report', '--log', log), { TMPDIR: scratch }),
    baseline: () => timed(['bash', '--norc', '-c', BASELINE, 'bash', log]),
  });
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

export async function latencyLog(scratch: string): Promise<Row[]> {
  return [
    ...(await measure(scratch, 'A million latency records', 1)),
    ...(await measure(scratch, 'A million latency records of 32 cameras', 32)),
  ];
}
