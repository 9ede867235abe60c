import { attempt, hasStatus, UserError } from '../../../io/errors.ts';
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

/** Statuses are written down, and then sent in their order. What cannot be sent waits. */
export class Outbox {
  sent = 0;
  /** Why the fleet manager could not be reached in this round. No change waits for it after that. */
  outage: UserError | undefined;
  /** Statuses that it will never accept. */
  readonly refused: string[] = [];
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
    if (!this.outage) await this.flush({ ...task, network: { ...task.network, attempts: 1 } });
  }

  /** Queues the current status of each deployment that has none waiting. */
  repeat(now: number): void {
    for (const { id, status } of this.#state.deployments) {
      if (status && !this.#state.outbox.some(({ deploymentId }) => deploymentId === id)) this.#add(status);
    }
    this.#state.reportedAt = now;
  }

  async flush(task: Task): Promise<void> {
    const { outbox, clientId } = this.#state;
    for (let [status] = outbox; status; [status] = outbox) {
      const answer = await attempt(
        call(task, this.#manager, {
          method: 'POST',
          path: clientPath(clientId, `deployments/${status.deploymentId}/status`),
          what: `the status \`${status.status.state}\` of \`${status.deploymentId}\``,
          json: { apiVersion: 'deployment.margo.org/v1alpha1', kind: 'DeploymentStatusManifest', ...status },
        }),
      );
      task.signal.throwIfAborted();
      // Such an answer is about this one status, which must not hold up the others for ever.
      if (hasStatus(answer, 400, 404, 409, 410, 413, 422)) {
        const forgotten =
          answer.failure.status !== 400 &&
          answer.failure.status !== 422 &&
          !this.#state.desired?.deployments.some(({ id }) => id === status?.deploymentId);
        if (!forgotten) this.refused.push(`${answer.message} That status was dropped.`);
      } else if (answer instanceof UserError) {
        this.outage = answer;
        return;
      } else this.sent++;
      outbox.shift();
      await this.#save();
    }
  }
}
