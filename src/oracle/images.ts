import type { Image } from 'oci-core/lib/model/index.js';
import { UserError } from '../io/errors.ts';
import { allPages, newestFirst, type Oracle } from './client.ts';
import { type Content, fromTags } from './content.ts';
import { consoleLink } from './links.ts';
import type { Release, Step } from './release.ts';

export type NamedImage = Image & { content: Content };

const USABLE = ['PROVISIONING', 'IMPORTING', 'AVAILABLE', 'EXPORTING'];

export function isUsable(image: Image): boolean {
  return USABLE.includes(image.lifecycleState);
}

export function isReady(image: Image): boolean {
  return image.lifecycleState === 'AVAILABLE' || image.lifecycleState === 'EXPORTING';
}

export function imageLink(oracle: Oracle, id: string, name: string | undefined): NonNullable<Step['link']> {
  return { text: name ?? 'image', url: consoleLink.image(oracle.settings.region, id) };
}

/** The compartment's own images of this name, in any state, newest first. */
export async function imagesNamed(oracle: Oracle, displayName: string): Promise<NamedImage[]> {
  const { compartmentId } = oracle.settings;
  const images = await allPages(
    (page) => oracle.compute('listImages', { compartmentId, displayName, page }),
    (reply) => reply.items,
  );
  // The list includes Oracle's platform images, which have no compartment.
  return newestFirst(images)
    .filter((image) => image.displayName === displayName && image.compartmentId)
    .map((image) => ({ ...image, content: fromTags(image.freeformTags) }));
}

export async function availableImage(oracle: Oracle, imageId: string): Promise<Image> {
  const { image } = await oracle.compute('getImage', { imageId });
  if (isReady(image)) return image;
  const remedy = isUsable(image)
    ? 'Wait for its import to finish, and run again.'
    : 'Start from the QCOW2 file to import it again.';
  throw new UserError(`The image \`${imageId}\` is ${image.lifecycleState}, not AVAILABLE. ${remedy}`);
}

export interface ImageChoice {
  /** The image that holds these bytes. */
  match: NamedImage | undefined;
  /** Each needs `overwrite`. */
  conflicts: string[];
}

/** Decides whether an existing image may stand for the bytes that `isOurs` recognises. */
export function chooseImage(
  images: readonly NamedImage[],
  isOurs: (content: Content) => boolean,
  { listed, packageVersion }: Pick<Release, 'listed' | 'packageVersion'>,
): ImageChoice {
  const usable = images.filter(isUsable);
  const matches = usable.filter(({ content }) => isOurs(content));
  const match = matches.find(({ id }) => id === listed?.imageId) ?? matches.find(isReady) ?? matches[0];
  const conflicts: string[] = [];

  if (listed && (!match || match.id !== listed.imageId)) {
    const finding = `The listing already has version ${packageVersion} (${listed.status}), from an image that is not known to hold these bytes.`;
    if (listed.status !== 'NEW') {
      throw new UserError(
        `${finding} A submitted version cannot be replaced: release these bytes under a new version, or start from its artifact \`${listed.artifactId}\` to see how it stands.`,
      );
    }
    conflicts.push(finding);
  }
  const [other] = usable;
  if (other && !match) {
    const known = other.content.sha256 ?? other.content.md5;
    conflicts.push(
      `An image named \`${other.displayName}\` exists ${known ? 'with other bytes' : 'with no record of its bytes'}. To release it as it is, start from its id \`${other.id}\`.`,
    );
  }
  return { match, conflicts };
}

export function refuseConflicts(conflicts: readonly string[], overwrite: boolean): void {
  if (conflicts.length === 0 || overwrite) return;
  throw new UserError(
    ...conflicts,
    'Nothing was written. Give the file a new name, or set `overwrite` to replace the object and import a new image beside the old one.',
  );
}
