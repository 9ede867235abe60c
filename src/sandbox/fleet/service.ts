import { createHash, type KeyObject, randomUUID, X509Certificate } from 'node:crypto';
import { z } from 'zod';
import { type Incoming, Refusal, type Reply, type RequestHead, readDocument, type Service } from '../exchange.ts';
import * as documents from './documents.ts';
import { authenticate } from './signature.ts';

export const BASE_PATH = '/margo';
const MANIFEST = 'application/vnd.margo.manifest.v1+json';

const ROUTES: [operation: string, pattern: RegExp][] = [
  ['getCertificate', /^GET \/onboarding\/certificate$/],
  ['onboard', /^POST \/onboarding$/],
  ['putCapabilities', /^(?:POST|PUT) \/clients\/([^/]+)\/capabilities$/],
  ['getDesiredState', /^GET \/clients\/([^/]+)\/deployments$/],
  ['getDeployment', /^GET \/clients\/([^/]+)\/deployments\/([^/]+)\/([^/]+)$/],
  ['postStatus', /^POST \/clients\/([^/]+)\/deployments\/([^/]+)\/status$/],
];

const digestOf = (content: string): string => `sha256:${createHash('sha256').update(content).digest('hex')}`;
const json = (status: number, body: object): Reply => ({
  status,
  headers: { 'content-type': 'application/json' },
  body: JSON.stringify(body),
});

function route({ method, rawPath }: RequestHead): string[] {
  const line = rawPath.startsWith(`${BASE_PATH}/api/v1/`)
    ? `${method} ${rawPath.slice(`${BASE_PATH}/api/v1`.length)}`
    : '';
  const [operation = 'unknown', pattern] = ROUTES.find(([, each]) => each.test(line)) ?? [];
  return [operation, ...(pattern?.exec(line)?.slice(1) ?? [])];
}

function read<T>(schema: z.ZodType<T>, request: Incoming, body: Buffer): T {
  if (request.headers['content-type'] !== 'application/json')
    throw new Refusal(400, 'type', 'The content type must be application/json.');
  try {
    request.log.json = JSON.parse(body.toString());
  } catch {
    throw new Refusal(400, 'syntax', 'The body is not JSON.');
  }
  const { data, error } = schema.safeParse(request.log.json);
  if (error) throw new Refusal(422, 'semantics', z.prettifyError(error));
  return data;
}

/** A Margo fleet manager that wants the same of every device. */
export class FleetManager implements Service {
  readonly name = 'fleet';
  readonly clients = new Map<string, { key: KeyObject; capabilities?: documents.Capabilities }>();
  readonly statuses: documents.Status[] = [];
  /** The YAML of each deployment, by its id. */
  deployments = new Map<string, string>();
  manifestVersion = 1n;
  /** Runs before the desired state is served. */
  onPoll: () => void = () => {};
  onStatus: (status: documents.Status) => void = () => {};
  readonly #authority: string;
  readonly #now: () => number;

  constructor(authority: string, now: () => number) {
    this.#authority = authority;
    this.#now = now;
  }

  /** Replaces the desired state. */
  desire(deployments: Record<string, string>): void {
    if (JSON.stringify(Object.entries(deployments)) !== JSON.stringify([...this.deployments])) this.manifestVersion++;
    this.deployments = new Map(Object.entries(deployments));
  }

  identify(head: RequestHead): string | undefined {
    return route(head)[0];
  }

  #onboard(request: Incoming, body: Buffer): Reply {
    const { certificate } = read(documents.onboarding, request, body);
    let key: KeyObject;
    try {
      key = new X509Certificate(Buffer.from(certificate, 'base64')).publicKey;
    } catch {
      throw new Refusal(400, 'certificate', 'Invalid certificate');
    }
    authenticate(request, body, key, this.#now());
    if ([...this.clients.values()].some((client) => client.key.equals(key)))
      return json(409, { Error: 'The device is already onboarded.' });
    const clientId = randomUUID();
    this.clients.set(clientId, { key });
    return json(201, { clientId });
  }

  #desiredState({ headers }: Incoming, clientId: string): Reply {
    if (headers.accept !== MANIFEST) throw new Refusal(406, 'type', `The desired state is ${MANIFEST}.`);
    this.onPoll();
    const deployments = [...this.deployments].map(([deploymentId, yaml]) => {
      const digest = digestOf(yaml);
      return {
        deploymentId,
        digest,
        url: `/api/v1/clients/${clientId}/deployments/${deploymentId}/${digest}`,
        sizeBytes: Buffer.byteLength(yaml),
      };
    });
    const body = `{"manifestVersion":${this.manifestVersion},"bundle":null,"deployments":${JSON.stringify(deployments)}}`;
    const etag = `"${digestOf(body)}"`;
    return headers['if-none-match'] === etag
      ? { status: 304, headers: { etag } }
      : { status: 200, headers: { etag, 'content-type': MANIFEST }, body };
  }

  async handle(request: Incoming): Promise<Reply> {
    const [operation, clientId = '', deploymentId = '', digest] = route(request);
    const body = await readDocument(request.body);
    if (operation === 'unknown') throw new Refusal(404, 'route', 'There is no such route.');
    if (operation === 'getCertificate')
      return json(200, { certificate: Buffer.from(this.#authority).toString('base64') });
    if (operation === 'onboard') return this.#onboard(request, body);

    const client = this.clients.get(clientId);
    if (!client) throw new Refusal(403, 'client', 'The client is not onboarded.');
    authenticate(request, body, client.key, this.#now());
    if (operation === 'getDesiredState') return this.#desiredState(request, clientId);
    if (operation === 'getDeployment') {
      const yaml = this.deployments.get(deploymentId);
      if (yaml === undefined || digestOf(yaml) !== digest)
        throw new Refusal(404, 'deployment', 'There is no such deployment.');
      return { status: 200, headers: { 'content-type': 'application/yaml' }, body: yaml };
    }
    if (operation === 'putCapabilities') {
      const capabilities = read(documents.capabilities, request, body);
      if (capabilities.properties.id !== clientId) throw new Refusal(422, 'semantics', 'The id is not the client id.');
      client.capabilities = capabilities;
    } else {
      const status = read(documents.status, request, body);
      if (status.deploymentId !== deploymentId)
        throw new Refusal(422, 'semantics', 'The deployment id is not that of the path.');
      this.statuses.push(status);
      this.onStatus(status);
    }
    return json(201, {});
  }

  refuse({ status, message }: Refusal): Reply {
    return json(status, { error: message });
  }

  codeFor(): string {
    return 'error';
  }
}
