import { UserError } from '../io/errors.ts';
import type { Oracle } from './client.ts';
import type { Revision } from './draft.ts';
import { isPublished, listRevisions, readListing, readNotes, readRevision } from './listing.ts';
import { awaitWork, reasonsText } from './work-requests.ts';

export interface RevisionQuery {
  revisionId: string | undefined;
  listing: string | undefined;
  /** What the revision must carry. */
  packageVersion: string | undefined;
}

export interface PublishOptions {
  dryRun: boolean;
  /** Until it is live, and not only until Oracle has begun. */
  wait: boolean;
  timeoutMs: number;
}

async function latestOf(oracle: Oracle, name: string): Promise<string> {
  const { inProgress, published } = await readListing(oracle, name);
  const id = (inProgress[0] ?? published)?.id;
  if (id) return id;
  throw new UserError(
    `The listing \`${name}\` has no revision that is in progress or published. Give \`revision-id\`.`,
  );
}

/** A listing stands for its revision in progress, or else its published one. */
export async function findRevision(
  oracle: Oracle,
  { revisionId, listing, packageVersion }: RevisionQuery,
): Promise<Revision> {
  if ((revisionId === undefined) === (listing === undefined))
    throw new UserError('Give either `revision-id` or `listing`.');
  const revision = await readRevision(oracle, revisionId ?? (await latestOf(oracle, listing ?? '')));
  const version = revision.versionDetails?.number;
  if (packageVersion === undefined || packageVersion === version) return revision;
  throw new UserError(
    `The revision \`${revision.id}\` is for version ${version ?? 'none'}, not ${packageVersion}. Check \`package-version\`.`,
  );
}

function isUnderWay({ status }: Revision): boolean {
  return /^PUBLISH_.*IN_PROGRESS$/.test(status);
}

async function notPublished(oracle: Oracle, revision: Revision): Promise<UserError> {
  const { id, status, statusNotes } = revision;
  if (status === 'REJECTED' || status.endsWith('FAILED')) {
    const reasons = reasonsText(oracle, [statusNotes, (await readNotes(oracle, id))?.[0]?.text]);
    return new UserError(`The revision \`${id}\` is ${status}. ${reasons} Deal with it in the Publisher console.`);
  }
  const remedy =
    status === 'NEW'
      ? 'Submit it for review first.'
      : status.includes('REVIEW')
        ? "Wait for Oracle's approval."
        : 'Submit a new revision.';
  return new UserError(`The revision \`${id}\` is ${status}, and only an APPROVED one can be published. ${remedy}`);
}

/** Publishes an approved revision. One that is published, or on its way, is left as it is. */
export async function publishRevision(
  oracle: Oracle,
  revision: Revision,
  { dryRun, wait, timeoutMs }: PublishOptions,
): Promise<{ revision: Revision; changed: boolean }> {
  const changed = revision.status === 'APPROVED';
  if (!changed && !isPublished(revision) && !isUnderWay(revision)) throw await notPublished(oracle, revision);
  if (
    changed &&
    (await listRevisions(oracle, revision.listingId)).some(({ status }) => status === 'PUBLISHED_AS_PRIVATE')
  ) {
    throw new UserError(
      'This listing is published privately, and publishing from here would make it public. Publish the revision in the Publisher console.',
    );
  }
  if (dryRun) return { revision, changed };

  const listingRevisionId = revision.id;
  const started = changed ? await oracle.publisher('publishListingRevision', { listingRevisionId }) : undefined;
  const remedy = 'Oracle goes on publishing it: run again to keep waiting, or raise `publish-timeout`.';
  const latest = await awaitWork(
    oracle,
    started?.opcWorkRequestId,
    { what: 'the publication', timeoutMs, remedy },
    async () => {
      const current = await readRevision(oracle, listingRevisionId);
      if (isPublished(current) || (isUnderWay(current) && !wait)) return current;
      if (current.status === 'APPROVED' || isUnderWay(current)) return undefined;
      throw await notPublished(oracle, current);
    },
  );
  return { revision: latest, changed };
}
