import { attempt, hasStatus, RequestError, UserError } from '../../../io/errors.ts';
import type { Task } from '../../../io/task.ts';
import type { DeploymentRecord, Fault, Phase, State, Status } from '../state.ts';
import { call, clientPath, type Manager } from './client.ts';

const MOST_WAITING = 1000;
const WORST_FIRST: Phase[] = ['failed', 'removing', 'installing', 'pending', 'removed', 'installed'];

/** `overall` is for where the components do not tell: there are none, or the fault is none of theirs. */
export function statusOf(
  deploymentId: string,
  components: Status['components'],
  overall: Phase,
  error?: Fault,
): Status {
  const phases = [overall, ...components.map(({ state }) => state)];
  return {
    deploymentId,
    status: { state: WORST_FIRST.find((phase) => phases.includes(phase)) ?? overall, error },
    components,
  };
}

const hasty = (task: Task): Task => ({ ...task, network: { ...task.network, attempts: 1 } });

/** Statuses are written down, and then sent in their order. What cannot be sent waits. */
export class Outbox {
  sent = 0;
  /** What last kept a status from being sent. */
  obstacle: UserError | undefined;
  /** No change waits for a fleet manager that has once failed in this round. */
  troubled = false;
  /** It refused the poll too, so its refusal of a status says nothing about that status. */
  refusingAll = false;
  readonly #manager: Manager;
  readonly #state: State;
  readonly #save: () => Promise<void>;

  constructor(manager: Manager, state: State, save: () => Promise<void>) {
    this.#manager = manager;
    this.#state = state;
    this.#save = save;
  }

  #add(status: Status): void {
    const { outbox } = this.#state;
    outbox.push(structuredClone(status));
    if (outbox.length <= MOST_WAITING) return;
    // The latest of each deployment always stays.
    const outdated = outbox.findIndex(
      ({ deploymentId }, index) => outbox.findLastIndex((each) => each.deploymentId === deploymentId) > index,
    );
    if (outdated >= 0) outbox.splice(outdated, 1);
  }

  /** Saves the state with the status in it, and sends that if it is news. */
  async report(task: Task, record: DeploymentRecord, status: Status): Promise<void> {
    if (JSON.stringify(record.status) !== JSON.stringify(status)) this.#add(status);
    record.status = structuredClone(status);
    await this.#save();
    if (!this.troubled) await this.flush(hasty(task));
  }

  /** Queues the current status of each deployment that has none waiting. */
  repeat(now: number): void {
    for (const { id, status } of this.#state.deployments) {
      if (status && !this.#state.outbox.some(({ deploymentId }) => deploymentId === id)) this.#add(status);
    }
    this.#state.reportedAt = now;
  }

  /** Whether a status that got this answer is given up. The latest of a deployment that is still wanted never is. */
  #isLost(task: Task, status: Status, answer: UserError): boolean {
    if (this.refusingAll || !hasStatus(answer, 400, 404, 409, 410, 413, 422)) return false;
    const { outbox, desired } = this.#state;
    const wanted = desired?.deployments.some(({ id }) => id === status.deploymentId);
    if (wanted && outbox.findLast(({ deploymentId }) => deploymentId === status.deploymentId) === status) return false;
    // A fleet manager may well have forgotten what it no longer wants.
    if (wanted || !hasStatus(answer, 404, 410)) task.log.warn(`${answer.message} That status was dropped.`);
    return true;
  }

  /** A status that is refused holds up only the later ones of its deployment. */
  async flush(task: Task): Promise<void> {
    const { outbox, clientId } = this.#state;
    const held = new Set<string>();
    for (const status of [...outbox]) {
      if (held.has(status.deploymentId)) continue;
      const answer = await attempt(
        call(held.size > 0 ? hasty(task) : task, this.#manager, {
          method: 'POST',
          path: clientPath(clientId, `deployments/${status.deploymentId}/status`),
          what: `the status \`${status.status.state}\` of \`${status.deploymentId}\``,
          json: { apiVersion: 'deployment.margo.org/v1alpha1', kind: 'DeploymentStatusManifest', ...status },
        }),
      );
      task.signal.throwIfAborted();
      if (answer instanceof UserError && !this.#isLost(task, status, answer)) {
        Object.assign(this, { obstacle: answer, troubled: true });
        if (answer instanceof RequestError && !answer.failure.status) return;
        held.add(status.deploymentId);
        continue;
      }
      if (!(answer instanceof UserError)) this.sent++;
      outbox.splice(outbox.indexOf(status), 1);
      await this.#save();
    }
  }
}
