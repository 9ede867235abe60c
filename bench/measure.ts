import { execFile } from 'node:child_process';
import { promisify } from 'node:util';

export interface Sample {
  seconds: number;
  cpuSeconds: number;
  peakMiB: number;
  /** To any file system. */
  writtenMiB: number;
}

export type Contender = () => Promise<Sample>;

export interface Row {
  work: string;
  ours: string;
  baseline: string;
  ratio: string;
  /** Absent for a figure that is only shown. */
  target?: { text: string; met: boolean };
}

export const ROUNDS = Number(process.env.BENCH_ROUNDS ?? 3);

/** Times a whole process, from its start to its exit. It sees none of this shell's settings. */
export async function timed(command: string[], env: Record<string, string> = {}): Promise<Sample> {
  const start = performance.now();
  const { stderr } = await promisify(execFile)('/usr/bin/time', ['-f', '%U %S %M %O', ...command], {
    env: { PATH: process.env.PATH, HOME: '/nonexistent', AWS_EC2_METADATA_DISABLED: 'true', ...env },
    maxBuffer: 1 << 26,
  });
  const seconds = (performance.now() - start) / 1000;
  const [user = 0, system = 0, kib = 0, blocks = 0] = (stderr.trimEnd().split('\n').at(-1) ?? '')
    .split(' ')
    .map(Number);
  return { seconds, cpuSeconds: user + system, peakMiB: kib / 1024, writtenMiB: blocks / 2048 };
}

export function cli(...args: string[]): string[] {
  return [process.execPath, 'dist/cli.js', ...args];
}

/** Takes turns, so that a noisy minute hits everybody. Gives each contender's median run, with its highest peak. */
export async function interleave<Name extends string>(
  contenders: Record<Name, Contender>,
  rounds = ROUNDS,
): Promise<Record<Name, Sample>> {
  const entries = Object.entries<Contender>(contenders).map(([name, run]) => ({ name, run, samples: [] as Sample[] }));
  for (let round = 1; round <= rounds; round++) {
    for (const { name, run, samples } of entries) {
      const sample = await run();
      samples.push(sample);
      console.error(
        `  round ${round}, ${name}: ${seconds(sample)}, ${sample.cpuSeconds.toFixed(2)} s of CPU, ${Math.round(sample.peakMiB)} MiB`,
      );
    }
  }
  const medians = entries.map(({ name, samples }) => {
    const median = samples.toSorted((a, b) => a.seconds - b.seconds)[Math.floor(samples.length / 2)];
    return [name, { ...median, peakMiB: Math.max(...samples.map(({ peakMiB }) => peakMiB)) }];
  });
  return Object.fromEntries(medians);
}

export function seconds(sample: Sample): string {
  return `${sample.seconds.toFixed(2)} s`;
}

export function speedRow(work: string, ours: Sample, name: string, baseline: Sample, atLeast?: number): Row {
  const ratio = baseline.seconds / ours.seconds;
  const target = atLeast === undefined ? undefined : { text: `at least ${atLeast}x`, met: ratio >= atLeast };
  return {
    work,
    ours: seconds(ours),
    baseline: `${name}: ${seconds(baseline)}`,
    ratio: `${ratio.toFixed(2)}x as fast`,
    target,
  };
}

export function timeRow(work: string, ours: Sample, name: string, baseline: Sample, atMost: number): Row {
  const ratio = ours.seconds / baseline.seconds;
  const target = { text: `at most ${atMost}x`, met: ratio <= atMost };
  return {
    work,
    ours: seconds(ours),
    baseline: `${name}: ${seconds(baseline)}`,
    ratio: `${ratio.toFixed(2)}x the time`,
    target,
  };
}

export function scaleRows(work: string, one: Sample, ten: Sample): Row[] {
  const growth = ten.peakMiB / one.peakMiB;
  return [
    {
      work: `${work}, memory at 10 GiB`,
      ours: `${Math.round(ten.peakMiB)} MiB`,
      baseline: `at 1 GiB: ${Math.round(one.peakMiB)} MiB`,
      ratio: `${growth.toFixed(2)}x`,
      target: { text: '300 MiB, within 1.15x', met: Math.max(one.peakMiB, ten.peakMiB) <= 300 && growth <= 1.15 },
    },
    timeRow(`${work}, time at 10 GiB`, ten, 'at 1 GiB', one, 11),
  ];
}
