import { createHash, randomUUID } from 'node:crypto';
import { defaultImageShapes } from './catalogue.ts';
import { HEAD_BYTES } from './disk.ts';
import { addNote, beginClone, finishClone, setStatus } from './lifecycle.ts';
import type { Artifact, Image, Listing, Package, Revision, StoredObject, Term } from './records.ts';
import { Tenancy } from './tenancy.ts';

type ArtifactSeed = Partial<Omit<Artifact, 'machineImage'>> & { machineImage?: Partial<Artifact['machineImage']> };

const md5 = (bytes: Buffer): string => createHash('md5').update(bytes).digest('base64');

/** The tenancy, with shortcuts that do what a colleague or Oracle's reviewers would. They skip the API's checks. */
export class OracleAccount extends Tenancy {
  constructor(workMs: number, pageSize: number | undefined, now: () => number) {
    super(workMs, pageSize, now);
    this.addTerm('Standard terms');
  }

  /** Metadata keys get the `opc-meta-` prefix if they lack it. */
  putObject(name: string, content: Buffer | string, metadata: Record<string, string> = {}): StoredObject {
    const bytes = Buffer.from(content);
    const digest = { size: bytes.length, md5: md5(bytes) };
    const object: StoredObject = {
      ...digest,
      name,
      etag: randomUUID(),
      parts: [digest],
      metadata: Object.fromEntries(
        Object.entries(metadata).map(([key, value]) => [key.replace(/^(opc-meta-)?/, 'opc-meta-'), value]),
      ),
      contentType: 'application/octet-stream',
      head: Buffer.from(bytes.subarray(0, HEAD_BYTES)),
      timeCreated: this.newTime(),
    };
    this.objects.set(name, object);
    return object;
  }

  /** Whether the object has exactly these bytes, going by the digest of each part. */
  holds(name: string, content: Buffer): boolean {
    const object = this.objects.get(name);
    if (object?.size !== content.length) return false;
    let offset = 0;
    return object.parts.every((part) => {
      offset += part.size;
      return md5(content.subarray(offset - part.size, offset)) === part.md5;
    });
  }

  /** An AVAILABLE image with the shapes that an import starts with. */
  addImage(fields: Partial<Image> = {}): Image {
    const image: Image = {
      id: this.newId('image'),
      compartmentId: this.compartmentId,
      displayName: 'image',
      createImageAllowed: true,
      launchMode: 'PARAVIRTUALIZED',
      lifecycleState: 'AVAILABLE',
      operatingSystem: 'Custom',
      operatingSystemVersion: 'Custom',
      freeformTags: {},
      timeCreated: this.newTime(),
      shapes: defaultImageShapes(),
      ...fields,
    };
    this.images.push(image);
    return image;
  }

  /** An AVAILABLE artifact. Unless `machineImage` names a source image, that image no longer exists. */
  addArtifact({ machineImage, ...fields }: ArtifactSeed = {}): Artifact {
    const artifact: Artifact = {
      ...this.stamp('mktpubartifact'),
      publisherId: this.publisherId,
      displayName: 'artifact',
      artifactType: 'MACHINE_IMAGE',
      status: 'AVAILABLE',
      lifecycleState: 'ACTIVE',
      freeformTags: {},
      machineImage: {
        sourceImageId: machineImage?.sourceImageId ?? this.newId('image'),
        username: 'opc',
        isSnapshotAllowed: true,
        imageShapeCompatibilityEntries: [{ shape: 'VM.Standard2.1' }],
        validationStatus: 'VALIDATION_COMPLETED',
        ...machineImage,
      },
      ...fields,
    };
    this.artifacts.push(artifact);
    return artifact;
  }

  /** An ACTIVE terms collection with one ACTIVE version. */
  addTerm(name: string): Term {
    const term: Term = {
      ...this.stamp('mktpubterm'),
      publisherId: this.publisherId,
      name,
      author: 'PARTNER',
      lifecycleState: 'ACTIVE',
    };
    this.terms.push(term);
    this.termVersions.push({
      ...this.stamp('mktpubtermversion'),
      termId: term.id,
      termAuthor: 'PARTNER',
      displayName: 'version 1',
      status: 'AVAILABLE',
      lifecycleState: 'ACTIVE',
    });
    return term;
  }

  /** A listing whose PUBLISHED revision has a default package and an older one. */
  addListing(name: string): Listing {
    const kind = { listingType: 'OCI_APPLICATION', packageType: 'MACHINE_IMAGE', lifecycleState: 'ACTIVE' } as const;
    const listing: Listing = { ...this.stamp('mktpublisting'), ...kind, publisherId: this.publisherId, name };
    const revision: Revision = {
      ...this.stamp('mktpublistingrevision'),
      ...kind,
      listingId: listing.id,
      displayName: name,
      revisionNumber: '1',
      headline: name,
      tagline: name,
      shortDescription: `A sandbox listing for ${name}.`,
      status: 'PUBLISHED',
      pricingType: 'FREE',
      products: [],
      versionDetails: { number: '0.2', description: 'The previous release.', releaseDate: 'Mon Jun 02 2025' },
      freeformTags: {},
    };
    const artifact = this.addArtifact({ displayName: `${name}, previous release` });
    const term = this.terms.find((it) => it.lifecycleState === 'ACTIVE');
    const packageOf = (version: string, isDefault: boolean): Package => ({
      ...this.stamp('mktpublistingrevisionpackage'),
      listingRevisionId: revision.id,
      artifactId: artifact.id,
      termId: term?.id ?? this.newId('mktpubterm'),
      displayName: version,
      packageVersion: version,
      packageType: 'MACHINE_IMAGE',
      status: 'PUBLISHED',
      lifecycleState: 'ACTIVE',
      isDefault,
      areSecurityUpgradesProvided: isDefault,
      freeformTags: {},
    });
    this.listings.push(listing);
    this.revisions.push(revision);
    this.packages.push(packageOf('0.1', false), packageOf('0.2', true));
    return listing;
  }

  /** Oldest first. */
  revisionsOf(listingName: string): Revision[] {
    const listing = this.listings.find((it) => it.name === listingName);
    if (!listing) throw new Error(`The sandbox has no listing named "${listingName}".`);
    return this.revisions.filter((it) => it.listingId === listing.id);
  }

  /** An unedited draft of the listing's published revision. */
  cloneRevision(listingName: string): Revision {
    const source = this.revisionsOf(listingName).find((it) => it.status === 'PUBLISHED');
    if (!source) throw new Error(`The listing "${listingName}" has no published revision.`);
    const draft = beginClone(this, source);
    finishClone(this, source, draft);
    return draft;
  }

  /** Gives a revision any status, with a note from Oracle. */
  review(revisionId: string, status: Revision['status'], note?: string): Revision {
    const revision = this.revisions.find((it) => it.id === revisionId);
    if (!revision) throw new Error(`The sandbox has no revision ${revisionId}.`);
    const autoPublish = status === 'APPROVED' && this.autoPublished.has(revisionId);
    setStatus(this, revision, autoPublish ? 'PUBLISHED' : status);
    if (note !== undefined) addNote(this, revision, 'ADMINISTRATOR', note);
    return revision;
  }
}
