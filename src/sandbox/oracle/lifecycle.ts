import type { Note, Revision } from './records.ts';
import type { Tenancy } from './tenancy.ts';

const SETTLED: Revision['status'][] = ['PUBLISHED', 'PUBLISHED_AS_PRIVATE', 'UNPUBLISH_IN_PROGRESS', 'UNPUBLISHED'];

export function revisionInProgress(tenancy: Tenancy, listingId: string): Revision | undefined {
  return tenancy.revisions.find(
    (it) => it.listingId === listingId && it.lifecycleState !== 'DELETED' && !SETTLED.includes(it.status),
  );
}

/** The new revision is CREATING, and has no packages, until `finishClone`. */
export function beginClone(tenancy: Tenancy, source: Revision): Revision {
  const siblings = tenancy.revisions.filter((it) => it.listingId === source.listingId);
  const draft: Revision = {
    ...structuredClone(source),
    ...tenancy.stamp('mktpublistingrevision'),
    revisionNumber: String(Math.max(...siblings.map((it) => Number(it.revisionNumber ?? 0))) + 1),
    status: 'NEW',
    statusNotes: undefined,
    lifecycleState: 'CREATING',
    ...(!tenancy.behaviour.tagsSurviveClone && { freeformTags: {} }),
  };
  tenancy.revisions.push(draft);
  return draft;
}

export function finishClone(tenancy: Tenancy, source: Revision, draft: Revision): void {
  for (const original of tenancy.packagesOf(source.id)) {
    tenancy.packages.push({
      ...structuredClone(original),
      ...tenancy.stamp('mktpublistingrevisionpackage'),
      listingRevisionId: draft.id,
      status: 'NEW',
      ...(!tenancy.behaviour.tagsSurviveClone && { freeformTags: {} }),
    });
  }
  draft.lifecycleState = 'ACTIVE';
}

export function removeRevision(tenancy: Tenancy, revision: Revision): void {
  tenancy.revisions = tenancy.revisions.filter((it) => it !== revision);
  tenancy.packages = tenancy.packages.filter((it) => it.listingRevisionId !== revision.id);
}

/** Moves a revision and its packages. A listing has one published revision, so publishing unpublishes the last. */
export function setStatus(tenancy: Tenancy, revision: Revision, status: Revision['status']): void {
  if (status === 'PUBLISHED') {
    for (const other of tenancy.revisions) {
      if (other.listingId === revision.listingId && other.status === status) setStatus(tenancy, other, 'UNPUBLISHED');
    }
  }
  revision.status = status;
  revision.timeUpdated = tenancy.newTime();
  for (const item of tenancy.packagesOf(revision.id)) {
    switch (status) {
      case 'PUBLISH_IN_PROGRESS':
      case 'PUBLISH_FAILED':
      case 'PUBLISHED':
      case 'PUBLISHED_AS_PRIVATE':
      case 'UNPUBLISH_IN_PROGRESS':
      case 'UNPUBLISHED':
        item.status = status;
        break;
      default:
        item.status = 'NEW';
    }
  }
}

export function addNote(tenancy: Tenancy, revision: Revision, noteSource: Note['noteSource'], text: string): void {
  tenancy.notes.push({
    ...tenancy.stamp('mktpublistingrevisionnote'),
    listingRevisionId: revision.id,
    noteSource,
    noteDetails: text,
    lifecycleState: 'ACTIVE',
  });
}
