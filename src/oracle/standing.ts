import { together, UserError } from '../io/errors.ts';
import { poll } from '../io/poll.ts';
import { nameList } from '../io/units.ts';
import type { Oracle } from './client.ts';
import { carriesVersion, editsIn, packageOf, type RevisionWithPackages } from './draft.ts';
import { type Listing, readListing, readNotes, readWithPackages } from './listing.ts';
import { need, type Release } from './release.ts';
import { findTerms, type Terms } from './terms.ts';
import { reasonsText } from './work-requests.ts';

/** How far one version has come in its listing. */
export interface Standing {
  listing: Listing;
  published: RevisionWithPackages;
  /** The revision that is this version's: a draft to go on with, or one that is submitted or published. */
  own: RevisionWithPackages | undefined;
}

export const SUBMITTED = [
  'PENDING_REVIEW',
  'REVIEW_IN_PROGRESS',
  'APPROVED',
  'PUBLISH_IN_PROGRESS',
  'PUBLISH_AS_PRIVATE_IN_PROGRESS',
];

export function isSettled({ lifecycleState }: { lifecycleState: string }): boolean {
  return lifecycleState !== 'CREATING' && lifecycleState !== 'UPDATING';
}

export async function refusedByOracle(
  oracle: Oracle,
  { revision }: RevisionWithPackages,
  version: string,
): Promise<UserError> {
  const notes = (await readNotes(oracle, revision.id)) ?? [];
  const reasons = reasonsText(oracle, [revision.statusNotes, notes[0]?.text]);
  return new UserError(
    `The revision \`${revision.id}\` for version ${version} is ${revision.status}. ${reasons} Deal with it in the Publisher console: return it to a draft or delete it, and run again.`,
  );
}

/** For a version that the listing has with another artifact than ours. Only a draft can be changed. */
export function refuseOtherArtifact(
  { artifactId, status }: { artifactId: string; status: string },
  version: string,
  overwrite: boolean,
): void {
  if (status === 'NEW' && overwrite) return;
  const remedy =
    status === 'NEW'
      ? 'Set `overwrite` to replace it in the draft'
      : 'A submitted version cannot be replaced: release under a new version';
  throw new UserError(
    `The listing already has version ${version} (${status}) with another artifact, \`${artifactId}\`. ${remedy}.`,
  );
}

function inTheWay(listing: Listing, other: RevisionWithPackages, published: RevisionWithPackages): UserError {
  const { id, status, versionDetails } = other.revision;
  const detail = status === 'NEW' ? `a draft with changes to ${nameList(editsIn(other, published))}` : status;
  const remedy =
    status === 'NEW' ? 'Have its author submit or delete it' : 'Publish or remove it when Oracle has answered';
  return new UserError(
    `The listing \`${listing.name}\` has another revision in progress: \`${id}\` (version ${versionDetails?.number ?? 'not set'}, ${detail}). Oracle allows one at a time, and it was left alone. ${remedy}, then run again.`,
  );
}

/** Fails if somebody else's revision is in the way, or if Oracle has turned this version down. */
export async function readStanding(
  oracle: Oracle,
  name: string,
  version: string,
  timeoutMs: number,
): Promise<Standing> {
  // A clone that is still being made has no packages yet, and would look edited.
  const wait = {
    what: `a revision of \`${name}\` to settle`,
    timeoutMs,
    remedy: 'Run again later, or raise `revision-timeout`.',
  };
  const listing = await poll<Listing>(oracle.task, wait, async () => {
    const found = await readListing(oracle, name);
    const busy = found.inProgress.find((revision) => revision.status === 'NEW' && !isSettled(revision));
    return busy ? { pending: busy.lifecycleState } : { done: found };
  });
  if (!listing.published) {
    throw new UserError(
      `The listing \`${name}\` has no published revision to clone. Publish its first one in the Publisher console.`,
    );
  }
  const [published, inProgress] = await Promise.all([
    readWithPackages(oracle, listing.published.id),
    Promise.all(listing.inProgress.map(({ id }) => readWithPackages(oracle, id))),
  ]);
  if (packageOf(published, version)) return { listing, published, own: published };

  const own =
    inProgress.find((candidate) => carriesVersion(candidate, version)) ??
    inProgress.find((candidate) => candidate.revision.status === 'NEW' && editsIn(candidate, published).length === 0);
  if (own && SUBMITTED.includes(own.revision.status)) {
    if (!packageOf(own, version)) throw inTheWay(listing, own, published);
    return { listing, published, own };
  }
  if (own && own.revision.status !== 'NEW') throw await refusedByOracle(oracle, own, version);
  const other = inProgress.find((candidate) => candidate !== own);
  if (other) throw inTheWay(listing, other, published);
  return { listing, published, own };
}

export function isSubmitted({ own }: Standing): boolean {
  return own !== undefined && own.revision.status !== 'NEW';
}

/** All that a submission rests on, with the problems of both reported together. */
export async function readStandingAndTerms(
  oracle: Oracle,
  release: Release,
  timeoutMs: number,
): Promise<Standing & { terms: Terms | undefined }> {
  const read = async (): Promise<Standing> => {
    if (release.listing === undefined && release.file !== undefined) {
      throw new UserError(
        `The profile has no listing for \`${release.file}\`. Add one to its \`listings\`, with a \`when\` that this name meets; its \`arch\` is \`${release.architecture}\`.`,
      );
    }
    return readStanding(
      oracle,
      need(release, 'listing', 'listing'),
      need(release, 'packageVersion', 'package-version'),
      timeoutMs,
    );
  };
  const reading = read();
  const [standing, terms] = await together([
    reading,
    findTerms(oracle, release.terms).catch(async (error: unknown) => {
      // Terms that have been retired since do not undo a submission.
      if (await reading.then(isSubmitted, () => false)) return undefined;
      throw error;
    }),
  ]);
  return { ...standing, terms };
}
