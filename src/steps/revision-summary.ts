import type { Revision } from '../oracle/draft.ts';
import type { Note } from '../oracle/listing.ts';
import type { Summary, Text } from '../runtime/summary.ts';

/** For each status of a revision: how a headline ends, and what a person does next. */
const REVISION_STATUSES: Record<string, { ending: string; next?: string }> = {
  NEW: { ending: 'is a draft', next: 'Submit it for review.' },
  PENDING_REVIEW: { ending: "is submitted for Oracle's review", next: "Wait for Oracle's approval." },
  REVIEW_IN_PROGRESS: { ending: 'is being reviewed by Oracle', next: "Wait for Oracle's approval." },
  REJECTED: {
    ending: 'was rejected',
    next: "Read Oracle's notes, return it to a draft in the console, and submit it again.",
  },
  APPROVED: {
    ending: 'is approved and waits to be published',
    next: 'Publish it in the console, or with `oci-revision`.',
  },
  PUBLISH_IN_PROGRESS: { ending: 'is being published', next: 'Check again later: publishing takes up to three hours.' },
  PUBLISH_FAILED: { ending: 'could not be published', next: "Read Oracle's notes in the console." },
  PUBLISHED: { ending: 'is published' },
  PUBLISHED_AS_PRIVATE: { ending: 'is published privately' },
};

export function statusEnding(status: string): string {
  return REVISION_STATUSES[status]?.ending ?? `is ${status}`;
}

export function revisionSummary(
  revision: Revision,
  link: Text,
  notes: readonly Note[],
  wouldPublish: boolean,
): Summary {
  const { displayName, versionDetails, status, statusNotes } = revision;
  const subject = `${displayName} ${versionDetails?.number ?? ''}`.trim();
  const next = wouldPublish ? 'Run again without `dry-run` to publish it.' : REVISION_STATUSES[status]?.next;
  return {
    headline: `${subject} ${wouldPublish ? 'would be published' : statusEnding(status)}`,
    table: {
      columns: ['What', 'When', 'Says'],
      rows: [
        [link, String(revision.timeUpdated), `${status}${statusNotes ? `: ${statusNotes}` : ''}`],
        ...notes.map(({ source, time, text }) => [`Note (${source})`, time, text]),
      ],
    },
    next: next ? [next] : [],
  };
}
