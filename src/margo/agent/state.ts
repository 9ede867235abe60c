import { access, constants, mkdir } from 'node:fs/promises';
import { join } from 'node:path';
import { z } from 'zod';
import { fileError } from '../../io/errors.ts';
import { exists, writeAtomically } from '../../io/files.ts';
import { readStored, toJson } from '../../io/json.ts';

const FORMAT = 1;

export const DIGEST = /^sha256:[0-9a-f]{64}$/;
/** It becomes the name of a folder. */
export const DEPLOYMENT_ID = /^[a-zA-Z0-9][\w.-]{0,252}$/;

const digest = z.string().regex(DIGEST);
const id = z.string().regex(DEPLOYMENT_ID);
const phase = z.enum(['pending', 'installing', 'installed', 'removing', 'removed', 'failed']);
const error = z.object({ code: z.string(), message: z.string() }).optional();

const status = z.object({
  deploymentId: id,
  status: z.object({ state: phase, error }),
  components: z.array(z.object({ name: z.string(), state: phase, error })),
});

const record = z.object({
  id,
  /** The last version that was applied whole. */
  good: digest.optional(),
  /** The version of the desired state that first wanted `good`. */
  since: z.string().optional(),
  /** Components that may have been changed since. Each is written down before it is touched. */
  touched: z.array(z.object({ digest, component: z.string() })).default([]),
  /** The change that was begun, and so approved, and has not succeeded. Without a digest it is a removal. */
  attempt: z.object({ digest: digest.optional(), count: z.number(), error }).optional(),
  /** As last reported. */
  status: status.optional(),
});

const schema = z.object({
  format: z.literal(FORMAT),
  url: z.string(),
  ca: z.string().optional(),
  keyId: z.string(),
  clientId: z.string(),
  /** Of the document that the fleet manager last accepted. */
  capabilities: digest.optional(),
  desired: z
    .object({
      /** Text, since it has 64 bits. */
      version: z.string().regex(/^\d+$/),
      /** Set once all of it has been applied. */
      etag: z.string().optional(),
      /** `since` is the version from which this digest has been wanted. */
      deployments: z.array(z.object({ id, digest, since: z.string() })),
    })
    .optional(),
  deployments: z.array(record).default([]),
  /** Statuses that the fleet manager has not accepted yet, oldest first. */
  outbox: z.array(status).default([]),
  reportedAt: z.number().optional(),
});

export type Phase = z.infer<typeof phase>;
export type Fault = NonNullable<z.infer<typeof error>>;
export type Status = z.infer<typeof status>;
export type DeploymentRecord = z.infer<typeof record>;
export type State = z.infer<typeof schema>;
export type Desired = NonNullable<State['desired']>;

const pathOf = (directory: string): string => join(directory, 'state.json');

export function newState(
  known: Pick<State, 'url' | 'keyId' | 'clientId'>,
  deployments: DeploymentRecord[] = [],
): State {
  return { format: FORMAT, ...known, deployments, outbox: [] };
}

/** Undefined on a device that is not onboarded. */
export async function readState(directory: string): Promise<State | undefined> {
  const path = pathOf(directory);
  if (!(await exists(path))) return undefined;
  const remedy = 'It was left as it is. Restore it, or move it away and onboard again with `client-id`.';
  return readStored(path, { what: 'the state of a device', format: FORMAT, schema, remedy });
}

/** Deployments hold secrets, so a new folder is its owner's alone. */
export async function makeStateDirectory(directory: string): Promise<void> {
  await mkdir(directory, { recursive: true, mode: 0o700 })
    .then(() => access(directory, constants.W_OK))
    .catch(fileError(directory));
}

/** Writes only what has changed, which spares a device's flash memory. */
export function saverOf(directory: string, before: State | undefined): (state: State) => Promise<void> {
  const textOf = (state: State | undefined): string => (state ? toJson(schema.parse(state)) : '');
  let saved = textOf(before);
  return async (state) => {
    const text = textOf(state);
    if (text !== saved) await writeAtomically(pathOf(directory), text, 0o600);
    saved = text;
  };
}
