import quickselect from 'quickselect';
import type { Origin, Receiver, Window } from './records.ts';

export const STATISTICS = ['mean', 'min', 'max', 'p50', 'p95', 'p99'] as const;
export type Statistic = (typeof STATISTICS)[number];

/** Times are milliseconds. */
export interface Series extends Origin, Record<Statistic, number> {
  /** Counts from 1 among the series of one kind and name, in the order of their first records. */
  instance: number;
  count: number;
  fps?: number;
  /** Frames that were dropped as warm-up. */
  dropped: number;
  restarts: number;
  trend: Window[];
}

export interface Sampling {
  warmUp: number;
  /** The length of the windows, where the tracer reports none. */
  interval: number;
}

/** The tracer's own precision. */
const rounded = (value: number): number => Math.round(value * 1e6) / 1e6;

/** By nearest rank. Reorders `samples`, in a fraction of the time that sorting them takes. */
function ranksOf(samples: Float64Array): Record<Exclude<Statistic, 'mean'>, number> {
  let settled = 0;
  const [min, p50, p95, p99, max] = [0, 50, 95, 99, 100].map((percent) => {
    const index = Math.max(0, Math.ceil((percent * samples.length) / 100) - 1);
    // The library only indexes the array, though its types ask for a plain one.
    quickselect(samples as unknown as number[], index, settled);
    settled = index;
    return samples[index];
  }) as [number, number, number, number, number];
  return { min, max, p50, p95, p99 };
}

/** Frames, and the time they took. */
type Pace = [frames: number, ms: number];

/** Gathers one series. A frame costs eight bytes. */
export class Gatherer implements Receiver {
  readonly origin: Origin;
  /** The tracer's own windows. */
  readonly reported: Window[] = [];
  dropped = 0;
  readonly #sampling: Sampling;
  #samples = new Float64Array(64);
  #count = 0;
  #sum = 0;
  #restarts = 0;
  readonly #measured: Window[] = [];
  /** Of the runs before this one. */
  #pace: Pace = [0, 0];
  #run = Gatherer.#newRun();

  constructor(origin: Origin, sampling: Sampling) {
    this.origin = origin;
    this.#sampling = sampling;
  }

  /** `warm` and `warmMs` are the tracer's frames and time at the end of the warm-up. The window begins at `from`. */
  static #newRun(): Record<
    'seen' | 'number' | 'fps' | 'warm' | 'warmMs' | 'firstAt' | 'lastAt' | 'from' | 'fromAt',
    number
  > & { cold: boolean } {
    return { seen: 0, number: 0, fps: 0, warm: 0, warmMs: 0, firstAt: 0, lastAt: 0, from: 0, fromAt: 0, cold: false };
  }

  get frames(): number {
    return this.#count + this.dropped;
  }

  frame(latency: number, at: number, number: number, fps: number): void {
    // Threads log a little out of order, so a small step back is no restart.
    if (number * 2 < this.#run.number) {
      this.#pace = this.#paceSoFar();
      this.#run = Gatherer.#newRun();
      this.#restarts++;
    }
    const run = this.#run;
    const kept = ++run.seen - this.#sampling.warmUp;
    run.number = number;
    run.fps = fps;
    if (kept <= 0) {
      Object.assign(run, { warm: number, warmMs: (number / fps) * 1000, cold: true });
      this.dropped++;
      return;
    }
    if (kept === 1) Object.assign(run, { firstAt: at, from: this.#count, fromAt: at });
    else if (at - run.fromAt >= this.#sampling.interval) this.#closeWindow(at);
    run.lastAt = at;
    if (this.#count === this.#samples.length) {
      const larger = new Float64Array(this.#count * 2);
      larger.set(this.#samples);
      this.#samples = larger;
    }
    this.#samples[this.#count++] = latency;
    this.#sum += latency;
  }

  window(window: Window): void {
    if (!this.#run.cold) this.reported.push({ ...window, at: rounded(window.at) || 0 });
    this.#run.cold = false;
  }

  #closeWindow(at: number): void {
    const { from, fromAt } = this.#run;
    let [sum, min, max] = [0, Number.POSITIVE_INFINITY, 0];
    for (let index = from; index < this.#count; index++) {
      const value = this.#samples[index] as number;
      sum += value;
      min = Math.min(min, value);
      max = Math.max(max, value);
    }
    const [frames, interval] = [this.#count - from, at - fromAt];
    this.#measured.push({
      at: rounded(at),
      interval: rounded(interval),
      mean: rounded(sum / frames),
      min,
      max,
      fps: rounded((frames / interval) * 1000),
    });
    Object.assign(this.#run, { from: this.#count, fromAt: at });
  }

  /** The tracer's fps counts from the start, and includes frames that it logged no record for. */
  #paceSoFar(): Pace {
    const { seen, number, fps, warm, warmMs, firstAt, lastAt } = this.#run;
    const kept = seen - this.#sampling.warmUp;
    const [frames, ms] =
      fps > 0 && number > 0 ? [number - warm, (number / fps) * 1000 - warmMs] : [kept - 1, lastAt - firstAt];
    return kept > 0 && ms > 0 ? [this.#pace[0] + frames, this.#pace[1] + ms] : this.#pace;
  }

  /** Undefined without a sample. */
  finish(instance: number): Series | undefined {
    const count = this.#count;
    if (count === 0) return undefined;
    const [frames, ms] = this.#paceSoFar();
    return {
      ...this.origin,
      instance,
      count,
      mean: rounded(this.#sum / count),
      ...ranksOf(this.#samples.subarray(0, count)),
      fps: ms > 0 ? rounded((frames / ms) * 1000) : undefined,
      dropped: this.dropped,
      restarts: this.#restarts,
      trend: this.reported.length > 0 ? this.reported : this.#measured,
    };
  }
}

/** How messages name a series. */
export function labelOf({ kind, name, instance }: Pick<Series, 'kind' | 'name' | 'instance'>): string {
  return `${name === kind ? 'the pipeline' : `the ${kind} \`${name}\``}${instance > 1 ? ` (number ${instance})` : ''}`;
}

export function formatMs(ms: number): string {
  return `${ms.toFixed(ms < 1 ? 3 : 2)} ms`;
}
