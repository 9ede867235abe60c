import { join } from 'node:path';
import { attempt, RequestError, UserError } from '../../io/errors.ts';
import { exists } from '../../io/files.ts';
import type { Task } from '../../io/task.ts';
import { readText } from '../../io/text.ts';
import { count } from '../../io/units.ts';
import { Execution, type Outcome } from './change.ts';
import { Device, type DeviceSettings } from './device.ts';
import { alone } from './lock.ts';
import { fetchDesired } from './manager/desired-state.ts';
import type { Identity } from './manager/identity.ts';
import { Outbox } from './manager/outbox.ts';
import { establishTrust, type Trust } from './manager/trust.ts';
import { type Policy, planChanges } from './plan.ts';
import { endLeftover } from './runtimes/tool.ts';
import { readState, type State, saverOf } from './state.ts';
import { Versions } from './versions.ts';

export interface Sync extends DeviceSettings, Policy {
  url?: string;
  identity: Identity;
  trust: Trust;
  /** How often the current state is posted, whether or not it has changed. */
  reportIntervalMs?: number;
  dryRun: boolean;
  redact(text: string): string;
}

export interface Round {
  clientId: string;
  manifestVersion?: string;
  outcomes: Outcome[];
  /** Why the desired state could not be had. */
  pollProblems: string[];
  /** Why statuses wait. */
  statusProblems: string[];
  sent: number;
  waiting: number;
  reportedAt?: number;
}

export async function onboardedState({ directory, url, identity }: Sync): Promise<State> {
  const state = await readState(directory);
  if (!state)
    throw new UserError(
      `\`${directory}\` holds no onboarded device. Run \`margo-onboard\` with this \`state-directory\` first.`,
    );
  const differs =
    url && url !== state.url
      ? `to \`${state.url}\`, not to \`${url}\``
      : state.keyId !== identity.keyId && 'with another key';
  if (differs)
    throw new UserError(
      `The device of \`${directory}\` is onboarded ${differs}. Check the inputs, or run \`margo-onboard\` with \`overwrite\`.`,
    );
  return state;
}

/** A file, so that a person can approve while the agent is polling. */
async function approvalsIn(directory: string): Promise<string[]> {
  const path = join(directory, 'approved');
  return (await exists(path)) ? (await readText(path)).replace(/#.*/g, '').split(/[\s,"']+/) : [];
}

async function work(task: Task, sync: Sync, polling: boolean): Promise<Round> {
  const { directory, dryRun, reportIntervalMs } = sync;
  const state = await onboardedState(sync);
  if (!dryRun) await endLeftover(task, directory);
  const saver = saverOf(directory, state);
  const save = async (): Promise<void> => (dryRun ? undefined : saver(state));
  const manager = {
    url: state.url,
    tls: { ca: await establishTrust(task, state.url, sync.trust, state.ca) },
    identity: sync.identity,
  };
  const versions = new Versions(directory, dryRun);
  const outbox = new Outbox(manager, state, save);
  const statusProblems: string[] = [];
  const outcomes: Outcome[] = [];

  const fetched = polling ? await attempt(fetchDesired(task, manager, state, versions)) : undefined;
  task.signal.throwIfAborted();
  const pollProblems = fetched instanceof UserError ? [...fetched.problems] : [];
  if (fetched && !(fetched instanceof UserError))
    Object.assign(state, { ca: manager.tls.ca, desired: { ...fetched, etag: undefined } });
  const unreachable = fetched instanceof RequestError && (fetched.failure.transient || !fetched.failure.status);
  if (fetched instanceof RequestError) Object.assign(outbox, { troubled: true, refusingAll: true });

  // Without news from the fleet manager, what it last wanted still holds.
  if (polling && state.desired) {
    const approved = [...sync.approved, ...(await approvalsIn(directory))].map((code) => code.toLowerCase());
    const changes = planChanges(state.desired, state.deployments, { ...sync, approved });
    const settled = (): void => {
      if (state.desired && !(fetched instanceof UserError)) state.desired.etag = fetched?.etag;
    };
    if (changes.every(({ operation }) => operation === 'keep')) settled();
    const agent = { task, state, outbox, device: new Device(sync, versions, save), redact: sync.redact };
    for (const change of changes) outcomes.push(await new Execution(agent, change)[dryRun ? 'preview' : 'run']());
    if (outcomes.every(({ result }) => result === 'done' || result === 'unchanged')) settled();
  }
  if (!dryRun) {
    const now = task.clock.now();
    const since = Math.abs(now - (state.reportedAt ?? 0));
    // Cron is never punctual, and a run that comes a moment early must not skip its turn.
    if (reportIntervalMs && since >= reportIntervalMs * 0.98) outbox.repeat(now);
    await save();
    await versions.prune(state);
    if (!unreachable) await outbox.flush(task);
    const waiting = `${count(state.outbox.length, 'status update')} will be sent later.`;
    if (state.outbox.length > 0) statusProblems.push(unreachable ? waiting : `${outbox.obstacle?.message} ${waiting}`);
  }
  const { clientId, desired, reportedAt } = state;
  return {
    clientId,
    manifestVersion: desired?.version,
    outcomes,
    pollProblems,
    statusProblems,
    sent: outbox.sent,
    waiting: state.outbox.length,
    reportedAt,
  };
}

/** Brings the device to the desired state if `polling`, and in any case sends the statuses that are due. */
export function runRound(task: Task, sync: Sync, polling: boolean): Promise<Round> {
  return sync.dryRun ? work(task, sync, polling) : alone(sync.directory, () => work(task, sync, polling));
}
