import type { UpdateOciListingRevisionDetails } from 'oci-marketplacepublisher/lib/model/index.js';
import { hasStatus, UserError, unless } from '../io/errors.ts';
import { poll, type Wait } from '../io/poll.ts';
import { escapeHtml } from '../profile/template.ts';
import { isDeleted, type Oracle } from './client.ts';
import { createOnce } from './create-once.ts';
import {
  isReadyToSubmit,
  missingDetails,
  type Package,
  packageOf,
  type Revision,
  type RevisionWithPackages,
} from './draft.ts';
import { readListing, readPackage, readRevision, readWithPackages, revisionLink } from './listing.ts';
import { formatReleaseDate } from './naming.ts';
import { need, type Release, type StepResult } from './release.ts';
import {
  isSettled,
  isSubmitted,
  readStanding,
  readStandingAndTerms,
  refusedByOracle,
  refuseOtherArtifact,
  type Standing,
} from './standing.ts';
import { awaitWork } from './work-requests.ts';

export interface SubmitOptions {
  overwrite: boolean;
  timeoutMs: number;
}

/** How long a refused clone may turn out to be a killed run's, which no list shows yet. */
const EARLIER_CLONE_MS = 10_000;

function waitFor(what: string, timeoutMs: number): Wait {
  return { what, timeoutMs, remedy: 'Run again to go on from there, or raise `revision-timeout`.' };
}

async function cloneDraft(
  oracle: Oracle,
  { listing, published }: Standing,
  version: string,
  timeoutMs: number,
): Promise<RevisionWithPackages> {
  const wait = waitFor(`the clone of \`${listing.name}\``, timeoutMs);
  let workRequestId: string;
  try {
    workRequestId = (await oracle.publisher('cloneListingRevision', { listingRevisionId: published.revision.id }))
      .opcWorkRequestId;
  } catch (error) {
    if (!hasStatus(error, 400, 409)) throw error;
    const patience = { ...wait, timeoutMs: Math.min(timeoutMs, EARLIER_CLONE_MS), remedy: error.message };
    return awaitWork(
      oracle,
      undefined,
      patience,
      async () => (await readStanding(oracle, listing.name, version, timeoutMs)).own,
    );
  }
  return awaitWork(oracle, workRequestId, wait, async (work) => {
    if (work?.status !== 'SUCCEEDED') return undefined;
    // The work request need not name the clone. No draft existed before it, so a lone draft is the clone.
    const drafts = (await readListing(oracle, listing.name)).inProgress.filter(({ status }) => status === 'NEW');
    const named = drafts.find(({ id }) => work.resources?.some(({ identifier }) => identifier === id));
    if (!named && drafts.length > 1) {
      throw new UserError(
        `Somebody else made a draft of \`${listing.name}\` at the same moment. Delete one of them in the Publisher console, and run again.`,
      );
    }
    const clone = named ?? drafts[0];
    const draft = clone && isSettled(clone) ? await readWithPackages(oracle, clone.id) : undefined;
    // Until we have marked it, another run can take our clone for an unedited one of its own.
    const number = draft?.revision.versionDetails?.number;
    if (draft && number !== version && number !== published.revision.versionDetails?.number && number)
      throw takenOver(draft.revision.id);
    return draft && draft.packages.length >= Math.min(1, published.packages.length) ? draft : undefined;
  });
}

function takenOver(revisionId: string): UserError {
  return new UserError(
    `Somebody else, or a run for another version, is changing the draft \`${revisionId}\`. It was not submitted. Look at it in the Publisher console, then run again.`,
  );
}

/** This comes first, because the version in the details is what marks a draft as this release's. */
async function updateDetails(
  oracle: Oracle,
  release: Release,
  draft: Revision,
  published: Revision,
  number: string,
): Promise<void> {
  const details = missingDetails(draft, published, {
    headline: release.headline,
    tagline: release.tagline,
    versionDetails: {
      number,
      description: release.versionDescription ?? `<p>${escapeHtml(number)}</p>`,
      releaseDate: release.releaseDate ?? formatReleaseDate(new Date(oracle.task.clock.now())),
    },
  });
  if (Object.keys(details).length === 0) return;
  const updateListingRevisionDetails: UpdateOciListingRevisionDetails = { listingType: 'OCI_APPLICATION', ...details };
  const request = { listingRevisionId: draft.id, updateListingRevisionDetails, ifMatch: draft.etag };
  if (await unless([412], oracle.publisher('updateListingRevision', request))) return;
  // Either this very update, whose reply was lost, or somebody else took the draft since we read it.
  if ((await readRevision(oracle, draft.id)).versionDetails?.number !== number) throw takenOver(draft.id);
}

/** Makes the package for this version the draft's only default, and returns it. */
async function placePackage(
  oracle: Oracle,
  release: Release,
  draft: RevisionWithPackages,
  wanted: Pick<Package, 'packageVersion' | 'artifactId' | 'termId'>,
): Promise<Package> {
  const own = packageOf(draft, wanted.packageVersion);
  const update = (entry: Package, updateListingRevisionPackageDetails: Partial<Package>): Promise<unknown> =>
    oracle.publisher('updateListingRevisionPackage', {
      listingRevisionPackageId: entry.id,
      updateListingRevisionPackageDetails,
    });
  for (const old of draft.packages.filter((entry) => entry.isDefault && entry !== own)) {
    await update(old, { isDefault: false, areSecurityUpgradesProvided: false });
  }
  const current = { isDefault: true, areSecurityUpgradesProvided: true };
  if (own) {
    if (!own.isDefault || own.artifactId !== wanted.artifactId)
      await update(own, { ...current, artifactId: wanted.artifactId });
    return readPackage(oracle, own.id);
  }

  const createListingRevisionPackageDetails = {
    ...wanted,
    ...current,
    listingRevisionId: draft.revision.id,
    displayName: wanted.packageVersion,
    description: release.packageDescription,
  };
  return createOnce(
    [createListingRevisionPackageDetails],
    async (opcRetryToken) =>
      (await oracle.publisher('createListingRevisionPackage', { createListingRevisionPackageDetails, opcRetryToken }))
        .listingRevisionPackage as Package,
    async ({ id }) => isDeleted((await unless([404], readPackage(oracle, id))) ?? {}),
  );
}

async function awaitPackage(oracle: Oracle, made: Package, timeoutMs: number): Promise<void> {
  const entry = isSettled(made)
    ? made
    : await poll<Package>(oracle.task, waitFor(`the package ${made.packageVersion}`, timeoutMs), async () => {
        const latest = await unless([404], readPackage(oracle, made.id));
        return latest && isSettled(latest)
          ? { done: latest }
          : { pending: latest?.lifecycleState ?? 'not visible yet' };
      });
  if (entry.lifecycleState === 'FAILED') {
    throw new UserError(
      `Oracle marked the package \`${entry.id}\` as FAILED. Delete it from the draft in the Publisher console, and run again.`,
    );
  }
}

/** Only a revision that has left NEW counts as submitted, whatever the call answered. */
async function submitDraft(oracle: Oracle, listingRevisionId: string, timeoutMs: number): Promise<Revision> {
  const submitListingRevisionForReviewDetails = { shouldAutoPublishOnApproval: false };
  const { listingRevision } = await oracle.publisher('submitListingRevisionForReview', {
    listingRevisionId,
    submitListingRevisionForReviewDetails,
  });
  if (listingRevision.status !== 'NEW') return listingRevision as Revision;
  return poll(oracle.task, waitFor('the revision to enter review', timeoutMs), async () => {
    const revision = await readRevision(oracle, listingRevisionId);
    return revision.status === 'NEW' ? { pending: 'still a draft' } : { done: revision };
  });
}

function checkArtifact(release: Release, own: RevisionWithPackages, version: string, overwrite: boolean): void {
  const artifactId = packageOf(own, version)?.artifactId;
  if (artifactId && artifactId !== release.artifactId)
    refuseOtherArtifact({ artifactId, status: own.revision.status }, version, overwrite);
}

/** `onDraft` hears of the draft as soon as there is one, so that a failed run can still name it. */
export async function submitRelease(
  oracle: Oracle,
  release: Release,
  { overwrite, timeoutMs }: SubmitOptions,
  onDraft: (result: StepResult) => void,
): Promise<StepResult> {
  const version = need(release, 'packageVersion', 'package-version');
  if (!release.dryRun) need(release, 'artifactId', 'artifact-id');
  const { terms, ...found } = await readStandingAndTerms(oracle, release, timeoutMs);
  const { own, published } = found;
  const { name } = found.listing;
  if (own) checkArtifact(release, own, version, overwrite);

  const resultFor = (outcome: StepResult['outcome'], revision: Revision, packageId?: string): StepResult => ({
    outcome,
    note: `Version ${version}, ${revision.status}:`,
    link: revisionLink(oracle, revision, name),
    fields: {
      revisionId: revision.id,
      revisionStatus: revision.status,
      packageId,
      links: terms && { Terms: terms.link },
    },
  });
  if (own && isSubmitted(found)) return resultFor('reused', own.revision, packageOf(own, version)?.id);
  if (release.dryRun || !terms) {
    const start = own ? 'Resume the draft' : 'Clone the published revision';
    return {
      outcome: 'planned',
      note: `${start}, add version ${version} and submit:`,
      link: revisionLink(oracle, (own ?? published).revision, name),
    };
  }

  const draft = own ?? (await cloneDraft(oracle, found, version, timeoutMs));
  onDraft(resultFor('created', draft.revision));
  checkArtifact(release, draft, version, overwrite);
  // Another run with the same release may have cloned and submitted since we looked.
  if (draft.revision.status !== 'NEW') return resultFor('reused', draft.revision, packageOf(draft, version)?.id);
  await updateDetails(oracle, release, draft.revision, published.revision, version);
  const artifactId = need(release, 'artifactId', 'artifact-id');
  const made = await placePackage(oracle, release, draft, { packageVersion: version, artifactId, termId: terms.id });
  onDraft(resultFor('created', draft.revision, made.id));
  await awaitPackage(oracle, made, timeoutMs);
  const finished = await readWithPackages(oracle, draft.revision.id);
  // A list may not show the new package yet.
  if (!packageOf(finished, version)) finished.packages.push(made);
  if (!isReadyToSubmit(finished, version)) throw takenOver(draft.revision.id);
  const revision = await submitDraft(oracle, draft.revision.id, timeoutMs);
  if (revision.status === 'REJECTED') throw await refusedByOracle(oracle, { ...draft, revision }, version);
  return resultFor(own ? 'updated' : 'created', revision, made.id);
}
