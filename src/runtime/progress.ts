import type { Clock, Progress } from '../io/task.ts';
import { formatBytes, formatDuration } from '../io/units.ts';

export interface ProgressDisplay {
  everyMs: number;
  /** `fraction` is unknown when the size is. */
  show(line: string, fraction: number | undefined): void;
  clear(): void;
}

/** Counts bytes, and every so often shows how far, how fast and how much longer. */
export function trackProgress(
  display: ProgressDisplay,
  clock: Clock,
  label: string,
  total: number | undefined,
): Progress {
  const start = clock.now();
  let moved = 0;
  let skipped = 0;
  const timer = setInterval(() => {
    const done = moved + skipped;
    const perMs = moved / Math.max(1, clock.now() - start);
    const parts = [
      total
        ? `${formatBytes(done)} of ${formatBytes(total)} (${Math.floor((done / total) * 100)}%)`
        : formatBytes(done),
      `${formatBytes(perMs * 1000)}/s`,
      ...(total && perMs > 0 ? [`${formatDuration(Math.max(0, total - done) / perMs)} left`] : []),
    ];
    display.show(`${label}: ${parts.join(', ')}`, total ? Math.min(1, done / total) : undefined);
  }, display.everyMs).unref();
  return {
    advance(bytes) {
      moved += bytes;
    },
    skip(bytes) {
      skipped += bytes;
    },
    end() {
      clearInterval(timer);
      display.clear();
    },
  };
}
