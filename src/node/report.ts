import { attempt, messageOf, UserError } from '../io/errors.ts';
import { writeAtomically } from '../io/files.ts';
import type { Logger } from '../io/task.ts';
import { type Entry, record } from './journal.ts';
import type { ClusterPaths } from './kubernetes.ts';
import { push, pushBody } from './loki.ts';
import { collect, type Payload } from './payload.ts';
import { type Machine, section } from './probe.ts';
import { type Given, placesOf, readSettings, readValue } from './settings.ts';

export interface Order extends Given, ClusterPaths {
  mode: 'full' | 'short';
  dryRun: boolean;
  /** Gets the report before it is sent, so that a failed push does not lose it. */
  onCollected(payload: Payload): Promise<void>;
}

export interface Reported {
  payload: Payload;
  /** The host that it went to, or would go to in a dry run. */
  host?: string;
}

const ELSEWHERE = 'Or set `state-directory` to a folder that this user can write to.';

async function firstMachineId(path: string, current: string, dryRun: boolean): Promise<string> {
  const first = await readValue(path);
  if (!first && current && !dryRun) {
    await writeAtomically(path, `${current}\n`).catch((error: unknown) =>
      Promise.reject(new UserError(`${messageOf(error)} ${ELSEWHERE}`)),
    );
  }
  return first ?? current;
}

async function collectAndSend(machine: Machine, order: Order): Promise<Reported> {
  const { task } = machine;
  const places = placesOf(order);
  const { loki, groupId } = await readSettings(order, task.log);
  const sending = loki && !order.dryRun;
  const audit = sending && (await attempt(record(places.audit, task.clock.now(), [])));
  if (audit instanceof UserError)
    throw new UserError(`Nothing is sent without an audit log. ${audit.message} ${ELSEWHERE}`);

  const { machineId, sections } = await collect(machine, order.mode, order);
  const first = await section(machine, 'first machine id', firstMachineId(places.machineId, machineId, order.dryRun));
  const payload = { Identity: { MachineId: machineId, InitialMachineId: first ?? '', GroupId: groupId }, ...sections };
  await order.onCollected(payload);
  if (sending) {
    const body = pushBody(payload, task.clock.now());
    await push(task, loki, body);
    task.onWrite?.();
    await record(places.audit, task.clock.now(), [{ level: 'info', msg: 'Payload sent', payload: body }]).catch(
      (error: unknown) =>
        Promise.reject(new UserError(`The report was sent, but is not in the audit log. ${messageOf(error)}`)),
    );
  }
  task.log.info(
    sending ? `Sent the ${order.mode} report to ${loki.endpoint.host}.` : `Collected the ${order.mode} report.`,
  );
  return { payload, host: loki?.endpoint.host };
}

/** Reports on the machine, and keeps all that it says in the device's log. */
export async function reportNode(machine: Machine, order: Order, redact: (text: string) => string): Promise<Reported> {
  if (order.dryRun) return collectAndSend(machine, order);
  const { log, clock } = machine.task;
  const entries: Entry[] = [];
  const keep = (level: Entry['level'], text: string): string => {
    entries.push({ time: new Date(clock.now()).toISOString(), level, msg: redact(text) });
    return text;
  };
  const keeping: Logger = {
    ...log,
    info: (text) => log.info(keep('info', text)),
    warn: (text) => log.warn(keep('warn', text)),
  };
  try {
    return await collectAndSend({ ...machine, task: { ...machine.task, log: keeping } }, order);
  } catch (error) {
    keep('error', messageOf(error));
    throw error;
  } finally {
    const fault = await attempt(record(placesOf(order).log, clock.now(), entries));
    if (fault) log.warn(`The log is not kept. ${fault.message} ${ELSEWHERE}`);
  }
}
