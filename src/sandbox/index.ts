import { Chat, type ChatMessage } from './chat.ts';
import type { LoggedRequest, Service } from './exchange.ts';
import { type Fault, FaultQueue } from './faults.ts';
import { OracleAccount } from './oracle/account.ts';
import { OracleService } from './oracle/service.ts';
import { apiKey } from './oracle/signature.ts';
import { S3Service } from './s3/service.ts';
import { ACCESS_KEY_ID, SECRET_ACCESS_KEY } from './s3/signature.ts';
import { type S3Dialect, S3Store } from './s3/store.ts';
import { listen } from './server.ts';

export type { ChatMessage } from './chat.ts';
export type { LoggedRequest } from './exchange.ts';
export type { Effect, Fault } from './faults.ts';
export type { OracleAccount } from './oracle/account.ts';
export type { Behaviour } from './oracle/behaviour.ts';
export type { S3Dialect, S3Object, S3Store } from './s3/store.ts';

export interface SandboxOptions {
  /** Each name gets a listing with a published revision, two packages and an artifact. */
  listings?: string[];
  port?: number;
  /** How long asynchronous work takes. With 0 it has ended by the time its request is answered. */
  workMs?: number;
  /** The most items on a page of any list. By default 5, and 25 for shapes. */
  pageSize?: number;
  s3Dialect?: S3Dialect;
}

export interface Sandbox {
  readonly url: string;
  /** The variables that point a client at this sandbox. */
  readonly env: Record<string, string>;
  /** In order of arrival. */
  requests: LoggedRequest[];
  latencyMs: number;
  clockSkewMs: number;
  inject(fault: Fault): void;
  clearFaults(): void;
  /** Answers these operations as the service answers a caller who lacks the permission. */
  deny(...operations: string[]): void;
  allow(...operations: string[]): void;
  readonly s3: S3Store;
  readonly oracle: OracleAccount;
  readonly chat: { messages: ChatMessage[] };
  close(): Promise<void>;
}

export async function startSandbox(options: SandboxOptions = {}): Promise<Sandbox> {
  const controls = { requests: [] as LoggedRequest[], latencyMs: 0, clockSkewMs: 0 };
  const now = (): number => Date.now() + controls.clockSkewMs;
  const faults = new FaultQueue();
  const denied = new Set<string>();
  const key = await apiKey();

  const s3 = new S3Store(options.s3Dialect ?? 'aws', options.pageSize ?? 5, now);
  const oracle = new OracleAccount(options.workMs ?? 150, options.pageSize, now);
  for (const name of options.listings ?? []) oracle.addListing(name);
  const chat = new Chat();
  const services: Service[] = [chat, new OracleService(oracle, key, denied)];
  const server = await listen(options.port ?? 0, {
    services,
    fallback: new S3Service(s3, denied),
    controls,
    faults,
    now,
  });

  return Object.assign(controls, {
    url: server.url,
    env: {
      AWS_ACCESS_KEY_ID: ACCESS_KEY_ID,
      AWS_SECRET_ACCESS_KEY: SECRET_ACCESS_KEY,
      AWS_REGION: s3.region,
      AWS_ENDPOINT_URL: server.url,
      AWS_EC2_METADATA_DISABLED: 'true',
      OCI_CLI_USER: key.user,
      OCI_CLI_TENANCY: key.tenancy,
      OCI_CLI_FINGERPRINT: key.fingerprint,
      OCI_CLI_KEY_CONTENT: key.privatePem,
      OCI_CLI_REGION: oracle.region,
      OCI_COMPARTMENT_ID: oracle.compartmentId,
      OCI_OBJECT_STORAGE_NAMESPACE: oracle.namespace,
      OCI_OBJECT_STORAGE_BUCKET: oracle.bucket,
      OCI_ENDPOINT: server.url,
      MATTERMOST_WEBHOOK_URL: server.url + chat.path,
      MATTERMOST_CHANNEL: 'releases',
      IMAGE_ACTIONS_SANDBOX: 'true',
    },
    s3,
    oracle,
    chat,
    inject: (fault: Fault): void => faults.add(fault),
    clearFaults: (): void => faults.clear(),
    deny(...operations: string[]): void {
      for (const operation of operations) denied.add(operation);
    },
    allow(...operations: string[]): void {
      for (const operation of operations) denied.delete(operation);
    },
    async close(): Promise<void> {
      await server.close();
      oracle.work.stop();
      s3.spool.remove();
    },
  });
}
