import { together, UserError } from '../io/errors.ts';
import { formatBytes } from '../io/units.ts';
import type { Oracle } from './client.ts';
import { type Content, checkSha256, headObject, type Measurement, measure, type StoredImageFile } from './content.ts';
import { type ImageSource, readingImage } from './image-source.ts';
import { chooseImage, imagesNamed, isReady, isUsable, type NamedImage, refuseConflicts } from './images.ts';
import { abortUpload, unfinishedUploads, uploadObject } from './multipart.ts';
import { need, type Release, type StepResult } from './release.ts';

/** A HEAD cannot tell a missing object from a missing bucket. */
export function checkBucket(oracle: Oracle): Promise<unknown> {
  return oracle.remember('bucket', () => oracle.storage('listObjects', { limit: 1 }));
}

/** Reads the source only where a decision rests on its bytes. A first download is hashed on its way up instead. */
async function identify(
  oracle: Oracle,
  source: ImageSource,
  expected: string | undefined,
  stored: StoredImageFile | undefined,
  images: readonly NamedImage[],
): Promise<Measurement | undefined> {
  const candidates = [...(stored ? [stored.content] : []), ...images.filter(isUsable).map(({ content }) => content)];
  if (source.type === 'url') {
    if (candidates.length === 0) return undefined;
    // An image's tags tie a SHA-256 that was measured to the object it came from, which saves the download.
    const witness = candidates.find(({ sha256 }) => sha256 !== undefined && sha256 === expected);
    if (expected && witness && (!stored || stored.content.md5 === witness.md5)) {
      return {
        sha256: expected,
        is: ({ sha256, md5 }: Content) => (sha256 ? sha256 === expected : md5 === witness.md5),
      };
    }
    oracle.task.log.info('This name is known already. Reading the source to compare it.');
  }
  const measurement = await measure(oracle.task, source, candidates);
  checkSha256(source, expected, measurement.sha256);
  return measurement;
}

export interface UploadPlan {
  source: ImageSource;
  objectName: string;
  sha256: string | undefined;
  /** An image that was found to hold these bytes. */
  imageId: string | undefined;
  stored: StoredImageFile | undefined;
  unfinished: string[];
  /** Set when there is nothing to upload. */
  settled: StepResult | undefined;
}

/** Writes nothing, and refuses other bytes under a known name. */
export async function planUpload(
  oracle: Oracle,
  release: Release,
  source: ImageSource,
  overwrite: boolean,
): Promise<UploadPlan> {
  const objectName = need(release, 'objectName', 'object-name');
  const [stored, images, unfinished] = await together([
    headObject(oracle, objectName),
    release.name && oracle.settings.compartmentId ? imagesNamed(oracle, release.name) : [],
    unfinishedUploads(oracle, objectName),
    checkBucket(oracle),
  ]);
  const measured = await identify(oracle, source, release.sha256, stored, images);
  const sha256 = measured?.sha256 ?? release.sha256;
  const { match, conflicts } = chooseImage(images, (content) => measured?.is(content) ?? false, release);
  const sameObject = stored !== undefined && measured?.is(stored.content) === true;
  if (stored && !sameObject)
    conflicts.unshift(`The object \`${objectName}\` exists with other bytes, or bytes that cannot be compared.`);
  refuseConflicts(conflicts, overwrite);

  const importing = images.find((image) => isUsable(image) && !isReady(image) && image !== match);
  if (stored && !sameObject && importing) {
    throw new UserError(
      `The image \`${importing.id}\` is still being imported from \`${objectName}\`. Run again when it has finished.`,
    );
  }
  let settled: StepResult | undefined;
  if (sameObject) settled = { outcome: 'reused', note: `\`${objectName}\``, fields: { ...stored.content, sha256 } };
  else if (match && !stored)
    settled = { outcome: 'skipped', note: 'An image with these bytes exists already', fields: { sha256 } };
  return { source, objectName, sha256, imageId: match?.id, stored, unfinished, settled };
}

export async function applyUpload(oracle: Oracle, plan: UploadPlan, dryRun: boolean): Promise<StepResult> {
  const { source, objectName, sha256, stored, unfinished, settled } = plan;
  if (settled) {
    if (!dryRun) for (const id of unfinished) await abortUpload(oracle, objectName, id);
    return settled;
  }
  if (dryRun) {
    const size = await readingImage(oracle.task, source, async (bytes) => bytes.size);
    const note = `${stored ? 'Replace' : 'Upload'} \`${objectName}\`${size === undefined ? '' : `, ${formatBytes(size)}`}`;
    return { outcome: 'planned', note, fields: { sha256 } };
  }

  const { content, size, sentBytes } = await uploadObject(
    oracle,
    { source, objectName, sha256, replaces: stored?.etag },
    unfinished[0],
  );
  // Includes an upload whose start succeeded without our hearing of it.
  for (const id of await unfinishedUploads(oracle, objectName)) await abortUpload(oracle, objectName, id);
  const resumed = sentBytes < size ? ` (${formatBytes(size - sentBytes)} were there already)` : '';
  return {
    outcome: stored ? 'updated' : 'created',
    note: `\`${objectName}\`, ${formatBytes(size)}${resumed}`,
    fields: content,
  };
}
