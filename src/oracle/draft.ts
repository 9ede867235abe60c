import { isDeepStrictEqual } from 'node:util';
import type {
  ListingRevisionPackage,
  OciListingRevision,
  VersionDetails,
} from 'oci-marketplacepublisher/lib/model/index.js';

export type Revision = OciListingRevision & { etag?: string };
export type Package = ListingRevisionPackage & { id: string };

export interface RevisionWithPackages {
  revision: Revision;
  packages: Package[];
}

export interface Details {
  headline?: string;
  tagline?: string;
  versionDetails?: VersionDetails;
}

/** What a person can edit in the console. The rest differs between any two revisions. */
const REVISION_CONTENT = [
  'displayName',
  'headline',
  'tagline',
  'keywords',
  'shortDescription',
  'longDescription',
  'usageInformation',
  'contentLanguage',
  'supportedlanguages',
  'supportContacts',
  'supportLinks',
  'versionDetails',
  'systemRequirements',
  'pricingType',
  'pricingPlans',
  'products',
  'availabilityAndPricingPolicy',
  'vanityUrl',
  'recommendedServiceProviderListingIds',
  'isRoverExportable',
  'allowedTenancies',
] as const satisfies (keyof Revision)[];

const PACKAGE_CONTENT = [
  'packageVersion',
  'displayName',
  'description',
  'artifactId',
  'termId',
  'isDefault',
  'areSecurityUpgradesProvided',
] as const satisfies (keyof Package)[];

/** Oracle says "nothing" with a missing field, a null, an empty string or an empty list. */
function same(a: unknown, b: unknown): boolean {
  const normal = (value: unknown): unknown =>
    JSON.parse(JSON.stringify([value], (_, inner) => (inner === null || inner?.length === 0 ? undefined : inner)));
  return isDeepStrictEqual(normal(a), normal(b));
}

/** What a person has changed in a draft since it was cloned. Empty for an unedited clone. */
export function editsIn(draft: RevisionWithPackages, published: RevisionWithPackages): string[] {
  const edits: string[] = REVISION_CONTENT.filter((field) => !same(draft.revision[field], published.revision[field]));
  if (!same(draft.revision.icon?.mimeType, published.revision.icon?.mimeType)) edits.push('icon');
  const contents = ({ packages }: RevisionWithPackages): string[] =>
    packages.map((entry) => JSON.stringify(PACKAGE_CONTENT.map((field) => entry[field] || null))).sort();
  if (!same(contents(draft), contents(published))) edits.push('packages');
  return edits;
}

export function packageOf({ packages }: RevisionWithPackages, version: string): Package | undefined {
  return packages.find(({ packageVersion }) => packageVersion === version);
}

export function carriesVersion(candidate: RevisionWithPackages, version: string): boolean {
  return candidate.revision.versionDetails?.number === version || packageOf(candidate, version) !== undefined;
}

/** Whether a draft says one thing throughout: this version, with its package as the only default. */
export function isReadyToSubmit({ revision, packages }: RevisionWithPackages, version: string): boolean {
  const defaults = packages.filter(({ isDefault }) => isDefault).map(({ packageVersion }) => packageVersion);
  return revision.versionDetails?.number === version && isDeepStrictEqual(defaults, [version]);
}

/** The details that a draft still needs. Text that a person has changed in it stays theirs. */
export function missingDetails(draft: Revision, published: Revision, wanted: Details): Details {
  const details: Details = {};
  for (const field of ['headline', 'tagline'] as const) {
    const value = wanted[field];
    if (value !== undefined && draft[field] !== value && same(draft[field], published[field])) details[field] = value;
  }
  const [own, old, next] = [draft.versionDetails, published.versionDetails, wanted.versionDetails];
  if (next) {
    const keepsText = !same(own?.description, old?.description);
    const description = keepsText ? (own?.description ?? next.description) : next.description;
    if (own?.number !== next.number || own.description !== description)
      details.versionDetails = { ...next, description };
  }
  return details;
}
