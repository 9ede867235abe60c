import { randomUUID } from 'node:crypto';
import { hasStatus, isTransient } from '../io/errors.ts';
import { digestOf } from '../io/hashing.ts';

/**
 * Creates a resource under a retry token that every run derives alike, so that a run which cannot yet see its
 * predecessor's resource in a list gets that resource back instead of a second one. Oracle keeps a token for a day,
 * and may replay or refuse it after the resource has failed or been deleted; then a fresh token is used.
 */
export async function createOnce<T>(
  identity: unknown[],
  create: (opcRetryToken: string) => Promise<T>,
  isDead: (created: T) => Promise<boolean>,
): Promise<T> {
  let created: T;
  try {
    created = await create(digestOf('sha256', JSON.stringify(identity)).toString('hex'));
  } catch (error) {
    if (hasStatus(error, 400, 404, 409) && /retry.?token/i.test(error.message)) return create(randomUUID());
    throw error;
  }
  // An outage here must not end the run: the wait that follows outlasts it, and sees a dead resource too.
  const dead = await isDead(created).catch((error: unknown) => (isTransient(error) ? false : Promise.reject(error)));
  return dead ? create(randomUUID()) : created;
}
