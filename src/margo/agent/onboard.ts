import { UserError } from '../../io/errors.ts';
import { digestOf } from '../../io/hashing.ts';
import type { Task } from '../../io/task.ts';
import type { Capabilities } from './capabilities.ts';
import { alone } from './lock.ts';
import { call, clientPath, fieldOf, type Manager } from './manager/client.ts';
import type { Identity } from './manager/identity.ts';
import { establishTrust, type Trust } from './manager/trust.ts';
import { makeStateDirectory, newState, readState, saverOf } from './state.ts';

export interface Onboarding {
  url: string;
  identity: Identity;
  trust: Trust;
  directory: string;
  capabilities: Capabilities;
  /** An id that the fleet manager has already given this device. */
  clientId?: string;
  overwrite: boolean;
  dryRun: boolean;
}

export interface Onboarded {
  /** Unknown in a dry run on a new device. */
  clientId?: string;
  registered: boolean;
  capabilitiesSent: boolean;
  document: Record<string, unknown>;
  ca?: string;
}

async function register(task: Task, manager: Manager, { certificate }: Identity): Promise<string> {
  const { status, body } = await call(task, manager, {
    method: 'POST',
    path: '/api/v1/onboarding',
    what: 'the onboarding',
    json: {
      apiVersion: 'onboarding.margo.org/v1alpha1',
      kind: 'OnboardingRequest',
      certificate: Buffer.from(certificate.toString()).toString('base64'),
    },
    also: [409],
  });
  const clientId = fieldOf(body, 'clientId', 'client_id');
  if (clientId && !/^\.*$/.test(clientId)) return clientId;
  throw new UserError(
    `${status === 409 ? 'The fleet manager already knows this certificate, and does not say under which id' : 'The fleet manager sent no client id'}. Look the device up there, and give its id as \`client-id\`.`,
  );
}

async function enrol(task: Task, order: Onboarding): Promise<Onboarded> {
  const { url, identity, directory, dryRun } = order;
  const stored = await readState(directory);
  const differs =
    stored &&
    (stored.url !== url
      ? `to \`${stored.url}\`, not to \`${url}\``
      : stored.keyId !== identity.keyId
        ? 'with another key'
        : order.clientId && order.clientId !== stored.clientId && `as \`${stored.clientId}\``);
  if (differs && !order.overwrite) {
    throw new UserError(
      `The device of \`${directory}\` is onboarded ${differs}. Check the inputs, or set \`overwrite\` to onboard it anew.`,
    );
  }
  const kept = differs ? undefined : stored;
  const ca = await establishTrust(task, url, order.trust, stored?.url === url ? stored.ca : undefined);
  const manager = { url, tls: { ca }, identity };
  const save = saverOf(directory, stored);
  // A new authority is kept only once the fleet manager has proved itself under it.
  if (!kept || ca !== kept.ca)
    await call(
      task,
      { url, tls: { ca } },
      { method: 'GET', path: '/api/v1/onboarding/certificate', what: 'a first request', also: [401, 403, 404, 405] },
    );
  // Before there is an id to lose.
  if (!dryRun) await makeStateDirectory(directory);

  const known = kept?.clientId ?? order.clientId;
  const clientId = known ?? (dryRun ? undefined : await register(task, manager, identity));
  const document = order.capabilities(clientId ?? '');
  const digest = `sha256:${digestOf('sha256', JSON.stringify(document)).toString('hex')}`;
  const result = { clientId, registered: !known, capabilitiesSent: digest !== kept?.capabilities, document, ca };
  if (dryRun || !clientId) return result;

  // What is installed stays on record, so that the next sync can update or remove it.
  const installed = stored?.deployments.map(({ status: _, ...record }) => record);
  const state = { ...(kept ?? newState({ url, keyId: identity.keyId, clientId }, installed)), ca };
  if (!known) task.log.info(`Onboarded as \`${clientId}\`.`);
  // An id that was given is kept only once the fleet manager has accepted a request under it.
  if (!order.clientId || kept) await save(state);
  if (result.capabilitiesSent) {
    const report = { path: clientPath(clientId, 'capabilities'), what: 'the capabilities', json: document };
    const posted = kept?.capabilities
      ? undefined
      : await call(task, manager, { ...report, method: 'POST', also: [409] });
    if (!posted || posted.status === 409) await call(task, manager, { ...report, method: 'PUT' });
    await save({ ...state, capabilities: digest });
  }
  return result;
}

export function onboard(task: Task, order: Onboarding): Promise<Onboarded> {
  return order.dryRun ? enrol(task, order) : alone(order.directory, () => enrol(task, order));
}
