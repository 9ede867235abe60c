import type { CreateImageDetails, Image } from 'oci-core/lib/model/index.js';
import { together, UserError, unless } from '../io/errors.ts';
import { poll } from '../io/poll.ts';
import { allPages, type Oracle } from './client.ts';
import { type Content, headObject, sameContent, toTags } from './content.ts';
import { createOnce } from './create-once.ts';
import { chooseImage, imageLink, imagesNamed, isReady, isUsable, refuseConflicts } from './images.ts';
import { need, type Release, type StepResult } from './release.ts';
import { hasFailed, reasonsText, VISIBLE_WITHIN_MS } from './work-requests.ts';

interface Import {
  imageId: string;
  workRequestId: string | undefined;
}

export interface ImportOptions {
  overwrite: boolean;
  timeoutMs: number;
}

/** Work requests only add detail, so the permission to read them is optional. */
async function look(
  oracle: Oracle,
  { imageId, workRequestId }: Import,
): Promise<{ image?: Image; status?: string; percent?: number }> {
  const [image, work] = await Promise.all([
    unless([404], oracle.compute('getImage', { imageId })),
    workRequestId ? unless([403, 404], oracle.work('getWorkRequest', { workRequestId })) : undefined,
  ]);
  return { image: image?.image, status: work?.workRequest.status, percent: work?.workRequest.percentComplete };
}

async function findWorkRequest(oracle: Oracle, resourceId: string): Promise<string | undefined> {
  const { compartmentId } = oracle.settings;
  return (await unless([403, 404], oracle.work('listWorkRequests', { compartmentId, resourceId })))?.items[0]?.id;
}

async function importFailure(oracle: Oracle, { imageId, workRequestId }: Import, state: string): Promise<UserError> {
  const errors = workRequestId
    ? await unless(
        [403, 404],
        allPages(
          (page) => oracle.work('listWorkRequestErrors', { workRequestId, page }),
          (reply) => reply.items,
        ),
      )
    : undefined;
  const reason = errors
    ? reasonsText(
        oracle,
        errors.map(({ message }) => message),
      )
    : 'Its reason could not be read, which takes the permission `inspect work-requests`.';
  return new UserError(
    `The import of \`${imageId}\` failed (${state}). ${reason} Check the file with \`qemu-img check\`; running again starts a new import.`,
  );
}

function waitForImport(oracle: Oracle, started: Import, timeoutMs: number): Promise<unknown> {
  const { task } = oracle;
  let lastSeen = task.clock.now();
  const remedy = 'The import goes on at Oracle: run again to keep waiting for it, or raise `import-timeout`.';
  return poll<Image>(task, { what: `the import of \`${started.imageId}\``, timeoutMs, remedy }, async () => {
    const { image, status, percent } = await look(oracle, started);
    if (image && isReady(image)) return { done: image };
    if (image) lastSeen = task.clock.now();
    const gone = image ? !isUsable(image) : task.clock.now() - lastSeen > VISIBLE_WITHIN_MS;
    if (gone || hasFailed(status))
      throw await importFailure(oracle, started, image?.lifecycleState ?? 'the image is gone');
    return { pending: `${image?.lifecycleState ?? 'not visible yet'}${percent ? `, ${Math.round(percent)}%` : ''}` };
  });
}

function startImport(oracle: Oracle, release: Release, content: Content, deadIds: string[]): Promise<Import> {
  const { compartmentId, namespaceName, bucketName } = oracle.settings;
  const createImageDetails = {
    compartmentId,
    displayName: release.name,
    launchMode: release.launchMode,
    freeformTags: toTags(content),
    imageSourceDetails: {
      sourceType: 'objectStorageTuple',
      namespaceName,
      bucketName,
      objectName: release.objectName,
      sourceImageType: 'QCOW2',
      operatingSystem: release.operatingSystem,
      operatingSystemVersion: release.version,
    },
  } as CreateImageDetails;
  return createOnce(
    [createImageDetails, deadIds],
    async (opcRetryToken) => {
      const reply = await oracle.compute('createImage', { createImageDetails, opcRetryToken });
      return { imageId: reply.image.id, workRequestId: reply.opcWorkRequestId || undefined };
    },
    async (started) => {
      const { image, status } = await look(oracle, started);
      return image ? !isUsable(image) : status === 'SUCCEEDED' || hasFailed(status);
    },
  );
}

/** `onStarted` hears of the image before the long wait, so that a failed run can still name it. */
export async function importImage(
  oracle: Oracle,
  release: Release,
  { overwrite, timeoutMs }: ImportOptions,
  onStarted: (result: StepResult) => void,
): Promise<StepResult> {
  // The upload step drops the object's name when an image makes the object unnecessary.
  const objectName = release.source ? release.objectName : need(release, 'objectName', 'object-name');
  const name = need(release, 'name', 'display-name');
  const planned: StepResult = { outcome: 'planned', note: `Import as \`${name}\`` };
  const [stored, images] = await together([
    objectName ? headObject(oracle, objectName) : undefined,
    imagesNamed(oracle, name),
  ]);

  const uploadPlanned = release.steps.some((step) => step.name === 'Upload' && step.outcome === 'planned');
  if (release.md5 && stored && stored.content.md5 !== release.md5) {
    throw new UserError(
      `\`${objectName}\` was replaced after this run uploaded it. Run again when no other run is publishing it.`,
    );
  }
  // A SHA-256 counts only once the upload step has tied it to this object, or where no object is involved.
  const content: Content =
    stored && !uploadPlanned
      ? { ...stored.content, sha256: release.md5 && release.sha256 }
      : { sha256: release.sha256 };
  // The upload step had the bytes themselves, and so can recognise an image that these digests cannot.
  const recognised = images.find(({ id }) => id === release.imageId)?.content;
  const { match, conflicts } = chooseImage(
    images,
    (other) => other === recognised || sameContent(content, other),
    release,
  );
  if (!match && !stored && !uploadPlanned) {
    throw new UserError(
      `The object \`${objectName ?? release.file}\` was not found in Object Storage. Run \`oci-upload\` first, and check \`OCI_OBJECT_STORAGE_BUCKET\` and \`OCI_OBJECT_STORAGE_NAMESPACE\`.`,
    );
  }
  refuseConflicts(conflicts, overwrite);
  if (!match && release.dryRun) return planned;

  const started = match
    ? { imageId: match.id, workRequestId: isReady(match) ? undefined : await findWorkRequest(oracle, match.id) }
    : await startImport(
        oracle,
        release,
        content,
        images.map(({ id }) => id),
      );
  const result: StepResult = {
    outcome: match ? 'reused' : 'created',
    note: '',
    link: imageLink(oracle, started.imageId, name),
    fields: { imageId: started.imageId },
  };
  if (match && isReady(match)) return result;
  if (release.dryRun) return { ...planned, note: 'Wait for the import of', link: result.link };
  onStarted(result);
  await waitForImport(oracle, started, timeoutMs);
  return result;
}
