import common from 'oci-common';
import type { ComputeClient } from 'oci-core/lib/client.js';
import type { MarketplacePublisherClient } from 'oci-marketplacepublisher/lib/client.js';
import type { ObjectStorageClient } from 'oci-objectstorage/lib/client.js';
import type { WorkRequestClient } from 'oci-workrequests/lib/client.js';
import { UserError } from '../io/errors.ts';
import { readAll, request } from '../io/http.ts';
import { once } from '../io/once.ts';
import { retry } from '../io/retry.ts';
import type { Environment, Task } from '../io/task.ts';
import { type Need, type OracleSettings, readSettings } from './credentials.ts';
import { refusal, type Service } from './refusals.ts';

/** An SDK client's operations by name, less the request fields that `Oracle` fills in. */
type Operations<Client, Filled extends string = never> = <K extends keyof Client & string>(
  operation: K,
  request: Client[K] extends (request: infer R) => unknown ? Omit<R, Filled> : never,
) => Client[K] extends (request: never) => infer Reply ? Reply : never;

// Each is large, and most steps need one or two.
const CLIENTS = {
  storage: async () => (await import('oci-objectstorage/lib/client.js')).ObjectStorageClient,
  compute: async () => (await import('oci-core/lib/client.js')).ComputeClient,
  work: async () => (await import('oci-workrequests/lib/client.js')).WorkRequestClient,
  publisher: async () => (await import('oci-marketplacepublisher/lib/client.js')).MarketplacePublisherClient,
};

const loadClient = once((service) => CLIENTS[service as Service]());

// The SDK puts these into the query as they are, so `+`, `&` and `#` would corrupt them.
const QUERY_FIELDS = ['displayName', 'name', 'page', 'prefix', 'start', 'uploadId'];

/** Oracle's limit on request rates is unpublished; a 429 is retried. */
export const CALLS_AT_ONCE = 8;

interface Connection {
  settings: OracleSettings;
  signer: common.DefaultRequestSigner;
  remembered: Map<string, Promise<unknown>>;
  /** Oracle's clock less ours, at the last reply. */
  skewMs?: number;
  observer?(call: string, body: unknown): void;
}

/**
 * The SDK builds requests, signs them and reads replies. Sending and retrying are ours: its transport has no timeout
 * and no proxy and is slow on buffers, and its retrier ignores Retry-After, loses causes and prints to stderr.
 */
export class Oracle {
  readonly task: Task;
  readonly #connection: Connection;

  private constructor(task: Task, connection: Connection) {
    this.task = task;
    this.#connection = connection;
  }

  static async connect(task: Task, env: Environment, needs: readonly Need[]): Promise<Oracle> {
    const settings = await readSettings(env, task.log, needs);
    const { tenancy, user, fingerprint, key } = settings;
    const pem = key.export({ type: 'pkcs1', format: 'pem' }).toString();
    const provider = new common.SimpleAuthenticationDetailsProvider(tenancy, user, fingerprint, pem, null);
    return new Oracle(task, { settings, signer: new common.DefaultRequestSigner(provider), remembered: new Map() });
  }

  get settings(): OracleSettings {
    return this.#connection.settings;
  }

  get skewMs(): number | undefined {
    return this.#connection.skewMs;
  }

  /** The same connection under another task's signal. */
  within(task: Task): Oracle {
    return new Oracle(task, this.#connection);
  }

  /** Shows `observer` every JSON reply as Oracle sent it, before the SDK reshapes it. It may throw to fail the call. */
  observe(observer: (call: string, body: unknown) => void): void {
    this.#connection.observer = observer;
  }

  /** For what cannot change during a run. */
  remember<T>(name: string, read: () => Promise<T>): Promise<T> {
    const { remembered } = this.#connection;
    if (!remembered.has(name)) {
      const reading = read();
      remembered.set(name, reading);
      reading.catch(() => remembered.delete(name));
    }
    return remembered.get(name) as Promise<T>;
  }

  readonly storage = this.#operations('storage') as Operations<ObjectStorageClient, 'namespaceName' | 'bucketName'>;
  readonly compute = this.#operations('compute') as Operations<ComputeClient>;
  readonly work = this.#operations('work') as Operations<WorkRequestClient>;
  readonly publisher = this.#operations('publisher') as Operations<MarketplacePublisherClient>;

  #operations(service: Service): unknown {
    return async (operation: string, { uploadPartBody, ...fields }: Record<string, unknown>) => {
      const Client = await loadClient(service);
      return new Promise((resolve, reject) => {
        const { endpoint, region, namespaceName, bucketName } = this.settings;
        for (const name of QUERY_FIELDS) {
          if (typeof fields[name] === 'string') fields[name] = encodeURIComponent(fields[name]);
        }
        // A failure goes straight to the caller. The SDK's own promise is left pending, so its retrier sees nothing.
        const send = (sdk: common.HttpRequest): Promise<Response> =>
          new Promise((deliver) => {
            this.#send(service, operation, sdk, uploadPartBody as Buffer | undefined).then(deliver, reject);
          });
        const client = new Client(
          { httpClient: { send } },
          { circuitBreaker: new common.CircuitBreaker({ disableClientCircuitBreaker: true }) },
        );
        if (endpoint) client.endpoint = endpoint;
        else client.regionId = region;
        const call = Reflect.get(client, operation) as (request: object) => Promise<unknown>;
        call.call(client, { namespaceName, bucketName, ...fields }).then(resolve, reject);
      });
    };
  }

  #send(service: Service, operation: string, sdk: common.HttpRequest, part: Buffer | undefined): Promise<Response> {
    const { task, settings } = this;
    // The signer escapes an apostrophe before it signs, so the request must have it escaped too.
    const uri = sdk.uri.replaceAll("'", '%27');
    const url = new URL(uri);
    // The SDK drops a body of `{}`, which Compute needs for a shape without limits.
    const json = (sdk.body as string | undefined) ?? (operation === 'addImageShapeCompatibilityEntry' ? '{}' : '');
    const hasBody = sdk.method === 'POST' || sdk.method === 'PUT';

    // The SDK has set the retry token by now, so every attempt carries the same one.
    return retry(task, async () => {
      const headers = new Headers(sdk.headers);
      await this.#connection.signer.signHttpRequest(
        { method: sdk.method, uri, headers, body: json },
        part !== undefined,
      );
      const reply = await request(task, {
        method: sdk.method,
        url,
        headers: Object.fromEntries(headers as unknown as Iterable<[string, string]>),
        body: part ?? (hasBody ? json : undefined),
      });
      const text = (await readAll(reply.body)).toString();
      const now = task.clock.now();
      if (reply.headers.date) this.#connection.skewMs = Date.parse(reply.headers.date) - now;
      if (reply.status >= 300) throw refusal(settings, service, operation, reply, text, now);
      if (sdk.method !== 'GET' && !/^head|^(create|abort)Multipart|^uploadPart/.test(operation)) task.onWrite?.();
      const parse = async (): Promise<unknown> => {
        let body: unknown;
        try {
          body = JSON.parse(text);
        } catch {
          throw new UserError(
            `\`${url.host}\` did not answer ${operation} with JSON. Check \`OCI_ENDPOINT\` and the proxy.`,
          );
        }
        this.#connection.observer?.(`${service} ${operation}`, body);
        return body;
      };
      const replyHeaders = new Headers(reply.headers as Record<string, string>);
      return { status: reply.status, headers: replyHeaders, json: parse } as Response;
    });
  }
}

/** Follows `opc-next-page` to the end. */
export async function allPages<Reply extends { opcNextPage?: string }, Item>(
  fetch: (page: string | undefined) => Promise<Reply>,
  itemsOf: (reply: Reply) => Item[],
): Promise<Item[]> {
  const items: Item[] = [];
  let page: string | undefined;
  do {
    const reply = await fetch(page);
    items.push(...(itemsOf(reply) ?? []));
    page = reply.opcNextPage || undefined;
  } while (page);
  return items;
}

/** Dates in a reply are strings, whatever the SDK's types say. */
export function newestFirst<T extends { timeCreated: Date }>(items: readonly T[]): T[] {
  return items.toSorted((a, b) => new Date(b.timeCreated).getTime() - new Date(a.timeCreated).getTime());
}

export function isDeleted({ lifecycleState }: { lifecycleState?: string }): boolean {
  return lifecycleState === 'DELETED' || lifecycleState === 'DELETING';
}
