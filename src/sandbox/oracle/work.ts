interface Job {
  held: () => boolean;
  finish: () => void;
}

/** Ends asynchronous work after a fixed time. */
export class WorkQueue {
  durationMs: number;
  private readonly timers = new Set<NodeJS.Timeout>();
  private overdue: Job[] = [];

  constructor(durationMs: number) {
    this.durationMs = durationMs;
  }

  start(job: Job): void {
    if (this.durationMs === 0) {
      this.attempt(job);
      return;
    }
    const timer = setTimeout(() => {
      this.timers.delete(timer);
      this.attempt(job);
    }, this.durationMs);
    this.timers.add(timer);
  }

  /** Ends the jobs whose time is up and that are no longer held. */
  release(): void {
    for (const job of this.overdue.splice(0)) this.attempt(job);
  }

  stop(): void {
    for (const timer of this.timers) clearTimeout(timer);
    this.timers.clear();
    this.overdue = [];
  }

  private attempt(job: Job): void {
    if (job.held()) this.overdue.push(job);
    else job.finish();
  }
}
