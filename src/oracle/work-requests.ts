import type { WorkRequest } from 'oci-marketplacepublisher/lib/model/index.js';
import { UserError, unless } from '../io/errors.ts';
import { poll, type Wait } from '../io/poll.ts';
import { allPages, type Oracle } from './client.ts';
import { withoutTenancyDetails } from './refusals.ts';

/** How long a new resource may answer 404 before it counts as gone. Oracle states no figure. */
export const VISIBLE_WITHIN_MS = 60_000;

export function hasFailed(status: string | undefined): boolean {
  return ['FAILED', 'CANCELING', 'CANCELED', 'NEEDS_ATTENTION'].includes(status ?? '');
}

export function reasonsText(oracle: Oracle, reasons: readonly (string | null | undefined)[]): string {
  const given = [...new Set(reasons.flatMap((reason) => reason?.trim().replace(/\.$/, '') || []))];
  return given.length > 0
    ? `Oracle says: ${withoutTenancyDetails(oracle.settings, given.join('; '))}.`
    : 'Oracle gave no reason.';
}

/** A work request of the Marketplace Publisher. Undefined while it is not visible. */
export async function readWork(oracle: Oracle, workRequestId: string): Promise<WorkRequest | undefined> {
  return (await unless([404], oracle.publisher('getWorkRequest', { workRequestId })))?.workRequest;
}

/** The work request behind a resource that an earlier run made. Undefined without the permission to list them. */
export async function findWork(
  oracle: Oracle,
  resourceId: string,
): Promise<{ id: string; status: string } | undefined> {
  const { compartmentId } = oracle.settings;
  const reply = await unless([400, 403, 404], oracle.publisher('listWorkRequests', { compartmentId, resourceId }));
  return reply?.workRequestSummaryCollection.items[0];
}

export async function workErrors(oracle: Oracle, workRequestId: string): Promise<string[]> {
  const errors = allPages(
    (page) => oracle.publisher('listWorkRequestErrors', { workRequestId, page }),
    (reply) => reply.workRequestErrorCollection.items,
  );
  return ((await unless([403, 404], errors)) ?? []).map(({ message }) => message);
}

/** Throws Oracle's reason if the work request has failed. */
export async function checkWork(oracle: Oracle, workRequestId: string, what: string): Promise<WorkRequest | undefined> {
  const work = await readWork(oracle, workRequestId);
  if (!hasFailed(work?.status)) return work;
  const reasons = reasonsText(oracle, await workErrors(oracle, workRequestId));
  throw new UserError(`Oracle reports ${work?.status} for ${what}. ${reasons} Deal with that, and run again.`);
}

/** Waits for `result` to give something, and fails at once if the work request behind it does. */
export function awaitWork<T>(
  oracle: Oracle,
  workRequestId: string | undefined,
  wait: Wait,
  result: (work: WorkRequest | undefined) => Promise<T | undefined>,
): Promise<T> {
  return poll(oracle.task, wait, async () => {
    const work = workRequestId ? await checkWork(oracle, workRequestId, wait.what) : undefined;
    const done = await result(work);
    return done === undefined ? { pending: work?.status ?? 'not finished' } : { done };
  });
}
