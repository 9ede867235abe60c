import { attempt, UserError } from '../../io/errors.ts';
import type { Task } from '../../io/task.ts';
import { count } from '../../io/units.ts';
import type { Device } from './device.ts';
import { type Outbox, statusOf } from './manager/outbox.ts';
import type { Change } from './plan.ts';
import type { Unit } from './runtimes/unit.ts';
import type { Fault, Phase, State, Status } from './state.ts';

export interface Outcome {
  id: string;
  name: string;
  operation: Change['operation'];
  result: 'unchanged' | 'done' | 'awaiting-approval' | 'failed' | 'rolled-back' | 'planned';
  /** Whether a runtime was asked to do something. */
  acted: boolean;
  /** With `awaiting-approval`. */
  code?: string;
  error?: string;
}

export interface Agent {
  task: Task;
  state: State;
  device: Device;
  outbox: Outbox;
  redact(text: string): string;
}

/** Carries out one change, and reports each step of it. */
export class Execution {
  readonly #agent: Agent;
  readonly #change: Change;
  #components: Status['components'] = [];
  #name: string;
  #acted = false;

  constructor(agent: Agent, change: Change) {
    this.#agent = agent;
    this.#change = change;
    this.#name = change.record.id;
  }

  #outcome(result: Outcome['result'], more: Partial<Outcome> = {}): Outcome {
    return {
      id: this.#change.record.id,
      name: this.#name,
      operation: this.#change.operation,
      result,
      acted: this.#acted,
      ...more,
    };
  }

  /** A cancellation is no fault of the deployment: the next run finishes the change. */
  async #try<T>(work: Promise<T>): Promise<T | UserError> {
    const result = await attempt(work);
    if (result instanceof UserError) this.#agent.task.signal.throwIfAborted();
    return result;
  }

  #fault(code: string, message: string): Fault {
    return { code, message: this.#agent.redact(message) };
  }

  #report(overall: Phase, all?: Phase, error?: Fault): Promise<void> {
    const { task, outbox } = this.#agent;
    if (all) this.#components = this.#components.map(({ name }) => ({ name, state: all }));
    return outbox.report(task, this.#change.record, statusOf(this.#change.record.id, this.#components, overall, error));
  }

  /** The units that are wanted or, for a removal, those that have to go. */
  async #load(): Promise<Unit[] | UserError> {
    const { record, digest } = this.#change;
    const { device } = this.#agent;
    const units = await this.#try(digest ? device.unitsOf(record.id, digest) : device.present(record));
    const names = units instanceof UserError || units.length === 0 ? (record.status?.components ?? []) : units;
    this.#components = names.map(({ name }) => ({ name, state: 'pending' }));
    if (!(units instanceof UserError)) this.#name = units[0]?.deployment.name ?? this.#name;
    return units;
  }

  /** Undoes what has been touched. Returns why that failed. */
  async #rollBack(): Promise<UserError | undefined> {
    const { task, device } = this.#agent;
    const { record } = this.#change;
    if (record.touched.length === 0) return undefined;
    this.#acted = true;
    const back = async (): Promise<undefined> =>
      void (await device.converge(task, record, await device.unitsOf(record.id, record.good), { rollback: true }));
    return this.#try(back());
  }

  async #fail(cause: Fault, rollBack = true): Promise<Outcome> {
    const { record } = this.#change;
    const undoing = rollBack && record.touched.length > 0;
    const stuck = rollBack ? await this.#rollBack() : undefined;
    const after = record.good ? 'The last good version is in place.' : 'Nothing of it is installed.';
    const fault = stuck
      ? this.#fault(
          'rollback-failed',
          `${cause.message} The rollback failed too, and the next run tries it again: ${stuck.message}`,
        )
      : this.#fault(cause.code, rollBack ? `${cause.message} ${after}` : cause.message);
    this.#components = this.#components.map(({ name, state }) => {
      const active = state === 'installing' || state === 'removing';
      return active ? { name, state: 'failed', error: cause } : { name, state: rollBack ? 'pending' : state };
    });
    const known = record.status?.status.error;
    // A version that is given up keeps the status of its last attempt.
    if (known?.message === fault.message && record.status && !undoing) this.#components = record.status.components;
    await this.#report('failed', undefined, fault);
    return this.#outcome(undoing && !stuck && record.good ? 'rolled-back' : 'failed', { error: fault.message });
  }

  async #apply(units: readonly Unit[]): Promise<Outcome> {
    const { task, device, state } = this.#agent;
    const { record, digest, operation } = this.#change;
    const removal = operation === 'remove';
    const fresh = operation === 'install' || operation === 'update';
    const unready = fresh && (await this.#try(device.prepare(task, units, record)));
    if (unready) return this.#fail(this.#fault('not-prepared', unready.message));
    if (fresh) await this.#report('pending', 'pending');

    const begun = {
      digest,
      count: (record.attempt && record.attempt.digest === digest ? record.attempt.count : 0) + 1,
    };
    record.attempt = begun;
    const onStep = (unit: Unit, phase: Phase): Promise<void> => {
      this.#acted = true;
      const entry =
        units.some(({ slot }) => slot === unit.slot) && this.#components.find(({ name }) => name === unit.name);
      if (entry) entry.state = phase;
      // The end is reported only once it is on record.
      return phase === 'installed' || phase === 'removed'
        ? Promise.resolve()
        : this.#report(removal ? 'removing' : 'installing');
    };
    const failure = await this.#try(device.converge(task, record, removal ? [] : units, { onStep }));
    if (failure) {
      const error = this.#fault(removal ? 'remove-failed' : 'apply-failed', failure.message);
      record.attempt = { ...begun, error };
      return this.#fail(error, fresh);
    }
    Object.assign(record, { good: digest, since: this.#change.since, attempt: undefined });
    if (removal) state.deployments = state.deployments.filter((each) => each !== record);
    await this.#report(removal ? 'removed' : 'installed', removal ? 'removed' : 'installed');
    return this.#outcome('done');
  }

  /** What would be done. */
  async preview(): Promise<Outcome> {
    const { operation, held, code, record } = this.#change;
    const units = await this.#load();
    if (units instanceof UserError) return this.#outcome('failed', { error: units.message });
    if (held === 'approval') return this.#outcome('awaiting-approval', { code });
    if (held)
      return this.#outcome('failed', { error: `${record.attempt?.error?.message ?? ''} ${this.#givenUp()}`.trim() });
    return this.#outcome(operation === 'keep' ? 'unchanged' : 'planned');
  }

  #givenUp(): string {
    return `This version was given up after ${count(this.#change.record.attempt?.count ?? 0, 'attempt')}. Publish another, or raise \`apply-attempts\`.`;
  }

  async run(): Promise<Outcome> {
    const { record, operation, held, code } = this.#change;
    const { deployments } = this.#agent.state;
    if (!deployments.includes(record)) deployments.push(record);
    const units = await this.#load();
    if (units instanceof UserError)
      return this.#fail(this.#fault('invalid-deployment', units.message), operation !== 'keep');
    if (operation === 'keep') {
      record.attempt = undefined;
      await this.#report('installed', 'installed');
      return this.#outcome('unchanged');
    }
    if (held === 'given-up') {
      const outcome = await this.#fail(
        record.attempt?.error ?? this.#fault('interrupted', 'Each attempt was interrupted.'),
      );
      return { ...outcome, error: `${outcome.error} ${this.#givenUp()}` };
    }
    if (!held) return this.#apply(units);
    // While a change waits, nothing may stay half done.
    if (await this.#rollBack()) return this.#fail(this.#fault('interrupted', 'An earlier change was interrupted.'));
    await this.#report('pending', 'pending');
    return this.#outcome('awaiting-approval', { code });
  }
}
