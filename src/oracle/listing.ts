import type {
  ListingRevisionPackageSummary,
  ListingRevisionSummary,
  ListingSummary,
} from 'oci-marketplacepublisher/lib/model/index.js';
import { UserError, unless } from '../io/errors.ts';
import { inParallel } from '../io/parallel.ts';
import { nameList } from '../io/units.ts';
import { allPages, CALLS_AT_ONCE, isDeleted, newestFirst, type Oracle } from './client.ts';
import type { Package, Revision, RevisionWithPackages } from './draft.ts';
import { consoleLink } from './links.ts';
import type { Step } from './release.ts';

export interface Listing {
  id: string;
  name: string;
  published: ListingRevisionSummary | undefined;
  /** Drafts, and revisions between submission and publication. Newest first. */
  inProgress: ListingRevisionSummary[];
}

export function isPublished({ status }: { status: string }): boolean {
  return status === 'PUBLISHED' || status === 'PUBLISHED_AS_PRIVATE';
}

export function revisionLink(
  oracle: Oracle,
  { id, listingId }: { id: string; listingId: string },
  text: string,
): NonNullable<Step['link']> {
  return { text, url: consoleLink.revision(oracle.settings.region, listingId, id) };
}

function listListings(oracle: Oracle, name?: string): Promise<ListingSummary[]> {
  const { compartmentId } = oracle.settings;
  return allPages(
    (page) => oracle.publisher('listListings', { compartmentId, name, page }),
    (reply) => reply.listingCollection.items.filter((listing) => !isDeleted(listing)),
  );
}

/** By its whole name: `OS 1` must not find `OS 10`. */
function findListingId(oracle: Oracle, name: string): Promise<string> {
  return oracle.remember(`listing ${name}`, async () => {
    const [listing, twin] = (await listListings(oracle, name)).filter((candidate) => candidate.name === name);
    if (listing && !twin) return listing.id;
    if (twin)
      throw new UserError(
        `Several listings are named \`${name}\`. Rename or delete all but one in the Publisher console.`,
      );
    const names = (await listListings(oracle)).map((candidate) => candidate.name);
    throw new UserError(
      `The compartment has no listing named \`${name}\`; it has ${names.length > 0 ? nameList(names) : 'none at all'}. Check \`profile\` and its \`listings\`, or create and publish the listing once in the Publisher console.`,
    );
  });
}

/** Newest first, without those that are deleted or never came about. */
export async function listRevisions(oracle: Oracle, listingId: string): Promise<ListingRevisionSummary[]> {
  const { compartmentId } = oracle.settings;
  const all = await allPages(
    (page) => oracle.publisher('listListingRevisions', { listingId, compartmentId, page }),
    (reply) => reply.listingRevisionCollection.items,
  );
  return newestFirst(all).filter((revision) => !isDeleted(revision) && revision.lifecycleState !== 'FAILED');
}

export async function readListing(oracle: Oracle, name: string): Promise<Listing> {
  const listingId = await findListingId(oracle, name);
  const revisions = await listRevisions(oracle, listingId);
  const published = revisions.find(isPublished);
  // A rejected revision that a later one has overtaken is history.
  const overtaken = (revision: ListingRevisionSummary): boolean =>
    revision.status === 'REJECTED' &&
    published !== undefined &&
    revisions.indexOf(revision) > revisions.indexOf(published);
  const inProgress = revisions.filter(
    (revision) => !isPublished(revision) && !revision.status.startsWith('UNPUBLISH') && !overtaken(revision),
  );
  return { id: listingId, name, published, inProgress };
}

export async function readRevision(oracle: Oracle, listingRevisionId: string): Promise<Revision> {
  const { listingRevision, etag } = await oracle.publisher('getListingRevision', { listingRevisionId });
  return { ...(listingRevision as Revision), etag: etag || undefined };
}

export function listPackages(oracle: Oracle, listingRevisionId: string): Promise<ListingRevisionPackageSummary[]> {
  const { compartmentId } = oracle.settings;
  return allPages(
    (page) => oracle.publisher('listListingRevisionPackages', { listingRevisionId, compartmentId, page }),
    (reply) => reply.listingRevisionPackageCollection.items.filter((entry) => !isDeleted(entry)),
  );
}

export async function readPackage(oracle: Oracle, id: string): Promise<Package> {
  const reply = await oracle.publisher('getListingRevisionPackage', { listingRevisionPackageId: id });
  return { ...reply.listingRevisionPackage, id };
}

/** The list leaves out which package is the default and which artifact it has, so each one is read. */
export async function readWithPackages(oracle: Oracle, revisionId: string): Promise<RevisionWithPackages> {
  const [revision, packages] = await Promise.all([
    readRevision(oracle, revisionId),
    listPackages(oracle, revisionId).then((summaries) =>
      inParallel(oracle.task, CALLS_AT_ONCE, summaries, ({ id }, task) => readPackage(oracle.within(task), id)),
    ),
  ]);
  return { revision, packages };
}

export interface Note {
  source: string;
  time: string;
  text: string;
}

/** Newest first. Undefined without the permission to read them. */
export async function readNotes(oracle: Oracle, listingRevisionId: string): Promise<Note[] | undefined> {
  const notes = await unless(
    [403, 404],
    allPages(
      (page) => oracle.publisher('listListingRevisionNotes', { listingRevisionId, page }),
      (reply) => reply.listingRevisionNoteCollection.items,
    ),
  );
  return (
    notes &&
    newestFirst(notes).map((note) => ({
      source: note.noteSource,
      time: String(note.timeCreated),
      text: note.noteDetails,
    }))
  );
}
