import { createHash, randomBytes } from 'node:crypto';
import {
  type Incoming,
  percentDecode,
  Refusal,
  type Reply,
  type RequestHead,
  readDocument,
  type Service,
} from '../exchange.ts';
import { artifactRoutes } from './artifacts.ts';
import { checkCompartment, invalid, jsonReply, notFound, type OracleCall, type Route } from './call.ts';
import { capabilityRoutes } from './capabilities.ts';
import { imageRoutes } from './images.ts';
import { listingRoutes } from './listings.ts';
import { multipartRoutes } from './multipart.ts';
import { objectRoutes } from './objects.ts';
import { packageRoutes } from './packages.ts';
import { RetryTokens } from './retry-tokens.ts';
import { revisionRoutes } from './revisions.ts';
import { shapeRoutes } from './shapes.ts';
import { type ApiKey, verifySignature } from './signature.ts';
import type { Tenancy } from './tenancy.ts';
import { workRequestRoutes } from './work-requests.ts';

type MountedRoute = Route & { pattern: RegExp };

function mount(prefix: string, ...groups: Route[][]): MountedRoute[] {
  return groups.flat().map((route) => ({
    ...route,
    pattern: new RegExp(`^${route.request.replace(' ', ` ${prefix}`).replace(/\{(\w+)\}/g, '(?<$1>[^/]+)')}$`),
  }));
}

const ROUTES = [
  ...mount('', objectRoutes, multipartRoutes),
  ...mount('/20160918', imageRoutes, capabilityRoutes, shapeRoutes, workRequestRoutes('compute')),
  ...mount('/20241201', artifactRoutes, listingRoutes, revisionRoutes, packageRoutes, workRequestRoutes('publisher')),
];

const CODES: Record<number, string> = {
  400: 'InvalidParameter',
  401: 'NotAuthenticated',
  403: 'NotAllowed',
  404: 'NotAuthorizedOrNotFound',
  409: 'IncorrectState',
  412: 'NoEtagMatch',
  429: 'TooManyRequests',
  503: 'ServiceUnavailable',
};

function routeOf({ method, rawPath }: RequestHead): MountedRoute | undefined {
  return ROUTES.find(({ pattern }) => pattern.test(`${method} ${rawPath}`));
}

function withRequestId({ status, headers, body }: Reply): Reply {
  return { status, body, headers: { ...headers, 'opc-request-id': randomBytes(16).toString('hex').toUpperCase() } };
}

/** Object Storage, Compute and Marketplace Publisher, told apart by their path prefixes. */
export class OracleService implements Service {
  readonly name = 'oracle';
  private readonly tokens = new RetryTokens();
  private readonly tenancy: Tenancy;
  private readonly key: ApiKey;
  private readonly denied: ReadonlySet<string>;

  constructor(tenancy: Tenancy, key: ApiKey, denied: ReadonlySet<string>) {
    this.tenancy = tenancy;
    this.key = key;
    this.denied = denied;
  }

  identify(head: RequestHead): string | undefined {
    const { authorization = '' } = head.headers;
    if (authorization.startsWith('AWS4')) return undefined;
    return routeOf(head)?.operation ?? (authorization.startsWith('Signature ') ? 'unknown' : undefined);
  }

  async handle(request: Incoming): Promise<Reply> {
    const { tenancy } = this;
    const { method, rawPath } = request;
    const route = routeOf(request);
    // Not 404, which a client would take for a resource that does not exist yet.
    if (!route) throw new Refusal(501, 'MethodNotImplemented', `The sandbox lacks ${method} ${rawPath}.`);
    const isDocument = (method === 'POST' || method === 'PUT') && !route.streams;
    verifySignature(request, this.key, tenancy.now(), isDocument);
    const json = isDocument ? await readJson(request) : undefined;
    request.log.json = json;
    if (this.denied.has(route.operation)) throw notFound();
    checkParameters(request, route);
    checkCompartment(tenancy, request.query.compartmentId);

    const groups = Object.entries(route.pattern.exec(`${method} ${rawPath}`)?.groups ?? {});
    const params = Object.fromEntries(groups.map(([name, value]) => [name, percentDecode(value)]));
    if (params.bucket && (params.namespace !== tenancy.namespace || params.bucket !== tenancy.bucket)) {
      throw new Refusal(404, 'BucketNotFound', `The namespace ${params.namespace} has no bucket ${params.bucket}.`);
    }
    tenancy.work.release();
    const call: OracleCall = { ...request, tenancy, params, json };
    return withRequestId(
      await (route.retryToken ? this.tokens.answer(call, () => route.handle(call)) : route.handle(call)),
    );
  }

  refuse({ status, code, message }: Refusal): Reply {
    return withRequestId({ ...jsonReply({ code, message }), status });
  }

  codeFor(status: number): string {
    return CODES[status] ?? 'InternalServerError';
  }
}

function checkParameters({ query, headers }: RequestHead, { required = [], optional = [] }: Route): void {
  const missing = required.find((name) => !query[name]);
  if (missing) throw new Refusal(400, 'MissingParameter', `The query parameter ${missing} is required.`);
  // An unencoded & in a value shows up here, as a parameter that nobody meant to send.
  const unknown = Object.keys(query).find((name) => !required.includes(name) && !optional.includes(name));
  if (unknown !== undefined) throw invalid(`The sandbox does not know the query parameter "${unknown}".`);
  const checksum = Object.keys(headers).find((name) => /^opc-(checksum|content)-/.test(name));
  if (checksum) throw invalid(`The sandbox does not implement ${checksum}; send Content-MD5.`);
}

async function readJson({ body, headers }: Incoming): Promise<unknown> {
  const bytes = await readDocument(body);
  if (createHash('sha256').update(bytes).digest('base64') !== headers['x-content-sha256']) {
    throw invalid('The body does not match x-content-sha256.');
  }
  if (bytes.length === 0) return undefined;
  if (!headers['content-type']?.startsWith('application/json')) {
    throw new Refusal(415, 'UnsupportedMediaType', 'The content type must be application/json.');
  }
  try {
    return JSON.parse(bytes.toString());
  } catch {
    throw new Refusal(400, 'CannotParseRequest', 'The body is not JSON.');
  }
}
