import { createHash } from 'node:crypto';
import { z } from 'zod';
import { type Incoming, Refusal, type Reply } from '../exchange.ts';
import type { Tenancy } from './tenancy.ts';

export interface OracleCall extends Incoming {
  tenancy: Tenancy;
  /** The decoded values of the route's `{placeholders}`. */
  params: Record<string, string>;
  json: unknown;
}

export interface Answer extends Reply {
  /** Whether what the request made has since been deleted, which invalidates its retry token. */
  deleted?: () => boolean;
}

export interface Route {
  operation: string;
  /** The method and the path below the service's prefix. */
  request: string;
  required?: string[];
  optional?: string[];
  /** The body is object data: not JSON, and not covered by the signature. */
  streams?: boolean;
  retryToken?: boolean;
  handle(call: OracleCall): Answer | Promise<Answer>;
}

export function invalid(message: string): Refusal {
  return new Refusal(400, 'InvalidParameter', message);
}

export function notFound(message = 'Authorization failed or the resource was not found.'): Refusal {
  return new Refusal(404, 'NotAuthorizedOrNotFound', message);
}

export function incorrectState(message: string): Refusal {
  return new Refusal(409, 'IncorrectState', message);
}

export function conflict(message: string): Refusal {
  return new Refusal(409, 'Conflict', message);
}

export function byId<T extends { id: string }>(records: T[], id: string | undefined): T {
  const record = records.find((it) => it.id === id);
  if (!record) throw notFound();
  return record;
}

export function checkCompartment(tenancy: Tenancy, id: unknown): void {
  if (id !== undefined && id !== tenancy.compartmentId) throw notFound();
}

export function parseBody<T extends object>({ json, tenancy }: OracleCall, schema: z.ZodType<T>): T {
  if (json === undefined && !tenancy.behaviour.acceptEmptyBody) {
    throw new Refusal(400, 'MissingParameter', 'The request needs a JSON body.');
  }
  const parsed = schema.safeParse(json === undefined ? {} : json);
  if (!parsed.success) {
    throw invalid(parsed.error.issues.map(({ path, message }) => `${path.join('.') || 'body'}: ${message}`).join('; '));
  }
  if ('compartmentId' in parsed.data) checkCompartment(tenancy, parsed.data.compartmentId);
  return parsed.data;
}

export const tagFields = {
  freeformTags: z
    .record(z.string(), z.string().max(256))
    .refine((tags) => Object.keys(tags).length <= 10, 'at most 10 tags are allowed')
    .refine(
      (tags) => Object.keys(tags).every((key) => /^[!-\-/-~]{1,100}$/.test(key)),
      'a key is 1 to 100 printable ASCII characters, without dots or spaces',
    )
    .refine(
      (tags) => new Set(Object.keys(tags).map((key) => key.toLowerCase())).size === Object.keys(tags).length,
      'keys must differ in more than case',
    )
    .optional(),
  definedTags: z.record(z.string(), z.record(z.string(), z.string())).optional(),
};

/** Derived from the content, so that it also changes when a test edits the record. */
function etagOf(record: object): string {
  return createHash('sha256').update(JSON.stringify(record)).digest('hex');
}

export function checkEtag({ headers }: OracleCall, record: object): void {
  if (headers['if-match'] !== undefined && headers['if-match'] !== etagOf(record)) {
    throw new Refusal(412, 'NoEtagMatch', 'The resource has changed since the ETag in if-match was read.');
  }
}

/** A field whose value is undefined is sent as an explicit null. */
export function jsonReply(value: unknown, headers: Record<string, string> = {}): Reply {
  return {
    status: 200,
    headers: { ...headers, 'content-type': 'application/json' },
    body: JSON.stringify(value, (_, item) => item ?? null),
  };
}

export function recordReply(record: object, view: object = record, headers: Record<string, string> = {}): Reply {
  return jsonReply(view, { ...headers, etag: etagOf(record) });
}

/** Exactly these fields, with the absent ones as nulls. */
export function only<T extends object>(record: T, ...fields: (keyof T)[]): object {
  return Object.fromEntries(fields.map((field) => [field, record[field]]));
}

/** All fields, and nulls for those of these that are absent. */
export function withNulls<T extends object>(record: T, ...fields: (keyof T)[]): object {
  return { ...record, ...only(record, ...fields) };
}
