import type { Revision } from './records.ts';

/** Failures to provoke, and answers that Oracle does not document. Each is read when it is needed. */
export interface Behaviour {
  /** Imports fail with this reason. */
  failImport?: string;
  /** Artifacts fail. With `shownIn`, only that place says so and the others stay in progress. */
  failArtifact?: { reason: string; shownIn?: 'status' | 'lifecycleState' | 'validationStatus' | 'workRequest' };
  failClone?: string;
  failPublish?: string;
  /** The work stays in progress until the first request after the switch is turned off. */
  hangImport: boolean;
  hangArtifact: boolean;
  hangClone: boolean;
  hangPublish: boolean;

  /** Whether the work request of a clone names the new revision. */
  cloneNamesRevision: boolean;
  /** Whether a clone is listed, as CREATING, before its work request ends. */
  cloneListedEarly: boolean;
  tagsSurviveClone: boolean;
  /** The answer to a clone while another revision is in progress: an error, or a work request that fails. */
  secondDraft: { status: number; code: string } | 'workRequest';
  rejectedIsEditable: boolean;
  deletableStatuses: Revision['status'][];
  /** The statuses that changeListingRevisionToNewStatus accepts. */
  reopenableStatuses: Revision['status'][];
  autoPublishAllowed: boolean;
  /** Within one revision. */
  uniquePackageVersion: boolean;
  acceptIsoReleaseDate: boolean;
  releaseDateReadBack: 'as-sent' | 'iso-date' | 'iso-time';
  /** Lengths in characters, and the number of packages in a revision. */
  limits: { headline: number; tagline: number; version: number; packages: number };

  newImageHasSchema: boolean;
  schemaUpdate: 'merge' | 'replace';
  imageQuota: number;
  /** What the import limit of 400 GB measures. */
  importLimitOn: 'file' | 'virtual';
  acceptZstd: boolean;

  /** Whether no body passes for `{}`. */
  acceptEmptyBody: boolean;
  /** How long a resource made through the API is missing from lists. */
  listDelayMs: number;
  /** The answer to a retry token whose resource has been deleted, which includes a failed import. */
  tokenAfterDelete: 'refuse' | 'replay';
}

export function defaultBehaviour(): Behaviour {
  return {
    hangImport: false,
    hangArtifact: false,
    hangClone: false,
    hangPublish: false,
    cloneNamesRevision: true,
    cloneListedEarly: true,
    tagsSurviveClone: true,
    secondDraft: { status: 409, code: 'Conflict' },
    rejectedIsEditable: false,
    deletableStatuses: ['NEW', 'REJECTED'],
    reopenableStatuses: ['PENDING_REVIEW', 'REJECTED', 'APPROVED'],
    autoPublishAllowed: false,
    uniquePackageVersion: true,
    acceptIsoReleaseDate: false,
    releaseDateReadBack: 'as-sent',
    limits: { headline: 255, tagline: 255, version: 255, packages: 100 },
    newImageHasSchema: false,
    schemaUpdate: 'replace',
    imageQuota: 25,
    importLimitOn: 'virtual',
    acceptZstd: false,
    acceptEmptyBody: false,
    listDelayMs: 0,
    tokenAfterDelete: 'refuse',
  };
}
