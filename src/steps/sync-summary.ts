import { count } from '../io/units.ts';
import type { Outcome } from '../margo/agent/change.ts';
import type { Round } from '../margo/agent/round.ts';
import { code, facts, type Summary } from '../runtime/summary.ts';

const DONE: Record<Outcome['operation'], string> = {
  keep: 'unchanged',
  install: 'installed',
  update: 'updated',
  remove: 'removed',
  restore: 'restored',
};

function wordFor({ operation, result }: Outcome): string {
  if (result === 'done' || result === 'unchanged') return DONE[operation];
  return result === 'planned' ? `to ${operation}` : result.replace('-', ' ');
}

/** What the rounds of one run add up to. The latest word on each deployment stands. */
export class Tally {
  readonly outcomes = new Map<string, Outcome>();
  last: Round | undefined;
  polls = 0;
  changed = false;
  #sent = 0;
  #pollProblems: string[] = [];

  /** Returns the problems that are new. */
  add(round: Round, polled: boolean): string[] {
    const before = this.problems;
    for (const outcome of round.outcomes) {
      const earlier = this.outcomes.get(outcome.id);
      if (outcome.result !== 'unchanged' || earlier?.result !== 'done') this.outcomes.set(outcome.id, outcome);
    }
    this.last = round;
    this.polls += Number(polled);
    this.#sent += round.sent;
    this.changed ||= round.sent > 0 || round.outcomes.some(({ acted, result }) => acted || result === 'planned');
    if (polled) this.#pollProblems = round.pollProblems;
    return this.problems.filter((problem) => !before.includes(problem));
  }

  /** Those that the run has not overcome. */
  get problems(): string[] {
    const failures = [...this.outcomes.values()].flatMap(({ name, operation, error }) =>
      error ? `Failed to ${operation} ${code(name)}: ${error}` : [],
    );
    return [...this.#pollProblems, ...failures, ...(this.last?.statusProblems ?? [])];
  }

  get pending(): Outcome[] {
    return [...this.outcomes.values()].filter(({ result }) => result === 'awaiting-approval');
  }

  #headline(): string {
    const version = this.last?.manifestVersion;
    if (this.polls === 0) return 'The time is outside `poll-window`: the desired state was not fetched';
    const words = [...this.outcomes.values()].map(wordFor);
    const counted =
      [...new Set(words)].map((word) => `${words.filter((each) => each === word).length} ${word}`).join(', ') ||
      'no deployments';
    if (this.#pollProblems.length > 0)
      return `Failed to get the desired state${version ? `; of version ${version}: ${counted}` : ''}`;
    return `Version ${version} of the desired state: ${counted}`;
  }

  describe(): Summary {
    return {
      headline: this.#headline(),
      findings: this.problems,
      table: {
        columns: ['Deployment', 'Id', 'Result'],
        rows: [...this.outcomes.values()].map((each) => [code(each.name), code(each.id), wordFor(each)]),
      },
      next: this.pending.map(
        (each) =>
          `To ${each.operation} ${code(each.name)}, give ${code(each.code)} as \`approve\`, or add it to the file \`approved\` in the state directory.`,
      ),
      details: [
        facts('Device', {
          'Client id': code(this.last?.clientId),
          Polls: String(this.polls),
          Sent: count(this.#sent, 'status update'),
          Waiting: this.last?.waiting ? count(this.last.waiting, 'status update') : undefined,
        }),
      ],
    };
  }
}
