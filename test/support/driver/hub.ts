import { asText, type Contexts, evaluate, expectType, RunFailure } from './expressions.ts';

export interface Concurrency {
  group: string;
  cancelInProgress: boolean;
  queue: 'single' | 'max';
}

interface Member {
  admit(): void;
  cancel(): void;
}

const longestQueue = 100;

export function evaluateConcurrency(template: unknown, contexts: Contexts): Concurrency | undefined {
  const value = evaluate(template, contexts);
  if (value === undefined) return undefined;
  const settings = (value && typeof value === 'object' ? value : { group: value }) as Record<string, unknown>;
  const group = asText(settings.group, 'The concurrency group');
  const cancelInProgress = expectType(settings['cancel-in-progress'], 'boolean', 'cancel-in-progress') ?? false;
  const queue = settings.queue ?? 'single';
  if (!group) throw new RunFailure('The concurrency group is empty.');
  if (queue !== 'single' && queue !== 'max') throw new RunFailure(`Unexpected value "${queue}" for queue.`);
  if (queue === 'max' && cancelInProgress) throw new RunFailure('"queue: max" excludes "cancel-in-progress: true".');
  return { group, cancelInProgress, queue };
}

/** The concurrency groups of one repository. */
export class Hub {
  // The first member of a group runs, and the others wait.
  readonly #groups = new Map<string, Member[]>();

  /** How many runs or jobs wait, in one group or in all. Lets a test wait for a state instead of a time. */
  pending(group?: string): number {
    const groups = group === undefined ? [...this.#groups.values()] : [this.#members(group)];
    return groups.reduce((sum, members) => sum + Math.max(members.length - 1, 0), 0);
  }

  /** Runs `work` when its turn comes. Gives nothing if it is cancelled while it waits. */
  async hold<T>(
    concurrency: Concurrency | undefined,
    outer: AbortSignal,
    work: (signal: AbortSignal) => Promise<T>,
  ): Promise<T | undefined> {
    if (!concurrency) return work(outer);
    const members = this.#members(concurrency.group);
    if (outer.aborted || members.length > longestQueue) return undefined;
    if (concurrency.queue === 'single') for (const waiting of members.splice(1)) waiting.cancel();
    if (concurrency.cancelInProgress) members[0]?.cancel();

    const displaced = new AbortController();
    const signal = AbortSignal.any([outer, displaced.signal]);
    const member: Member = { admit() {}, cancel: () => displaced.abort() };
    members.push(member);
    try {
      if (members[0] !== member) {
        await new Promise<void>((resolve) => {
          member.admit = resolve;
          signal.addEventListener('abort', () => resolve());
        });
      }
      return signal.aborted ? undefined : await work(signal);
    } finally {
      if (members.includes(member)) members.splice(members.indexOf(member), 1);
      members[0]?.admit();
    }
  }

  #members(group: string): Member[] {
    const key = group.toLowerCase();
    const members = this.#groups.get(key) ?? [];
    this.#groups.set(key, members);
    return members;
  }
}
