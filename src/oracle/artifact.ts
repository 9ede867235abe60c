import type {
  CreateMachineImageArtifactDetails,
  MachineImageArtifact,
} from 'oci-marketplacepublisher/lib/model/index.js';
import { together, UserError, unless } from '../io/errors.ts';
import { inParallel } from '../io/parallel.ts';
import { poll } from '../io/poll.ts';
import { count, nameList } from '../io/units.ts';
import { allPages, CALLS_AT_ONCE, isDeleted, newestFirst, type Oracle } from './client.ts';
import { createOnce } from './create-once.ts';
import { consoleLink } from './links.ts';
import { need, type Release, type Step, type StepResult } from './release.ts';
import { artifactShapes, isAlias, type ShapeEntry } from './shape-plan.ts';
import { shapesFor, shapesOf } from './shapes.ts';
import { findWork, hasFailed, readWork, reasonsText, workErrors } from './work-requests.ts';

/** An artifact of another type has no `machineImage`. */
export type Artifact = Omit<MachineImageArtifact, 'machineImage'> & Partial<Pick<MachineImageArtifact, 'machineImage'>>;

interface Creation {
  artifactId?: string;
  workRequestId?: string;
}

/** It is not known which of the three fields shows a failure first. */
function isBroken(artifact: Artifact): boolean {
  return (
    isDeleted(artifact) ||
    artifact.lifecycleState === 'FAILED' ||
    artifact.machineImage?.validationStatus === 'VALIDATION_FAILED' ||
    (artifact.status === 'UNAVAILABLE' && (artifact.lifecycleState !== 'CREATING' || Boolean(artifact.statusNotes)))
  );
}

function isAvailable(artifact: Artifact): boolean {
  return (
    artifact.status === 'AVAILABLE' &&
    !isBroken(artifact) &&
    artifact.machineImage?.validationStatus !== 'VALIDATION_IN_PROGRESS'
  );
}

export function artifactLink(oracle: Oracle, id: string, name: string): NonNullable<Step['link']> {
  return { text: name, url: consoleLink.artifact(oracle.settings.region, id) };
}

export async function readArtifact(oracle: Oracle, artifactId: string): Promise<Artifact> {
  return (await oracle.publisher('getArtifact', { artifactId })).artifact;
}

/** An artifact that can go into a package, and the image behind it. */
export async function availableArtifact(
  oracle: Oracle,
  artifactId: string,
): Promise<{ artifact: Artifact; imageId: string }> {
  const artifact = await readArtifact(oracle, artifactId);
  const imageId = artifact.machineImage?.sourceImageId;
  if (!imageId) {
    throw new UserError(
      `The artifact \`${artifactId}\` is of type ${artifact.artifactType} and names no source image. Give a machine image artifact.`,
    );
  }
  if (isAvailable(artifact)) return { artifact, imageId };
  const reason = isBroken(artifact)
    ? `has failed. ${reasonsText(oracle, [artifact.machineImage?.validationError, artifact.statusNotes])}`
    : 'is not AVAILABLE yet.';
  throw new UserError(
    `The artifact \`${artifactId}\` ${reason} Start from its image \`${imageId}\`, which waits for an artifact or makes a new one.`,
  );
}

export async function artifactsNamed(oracle: Oracle, displayName: string): Promise<Artifact[]> {
  const { compartmentId } = oracle.settings;
  const summaries = await allPages(
    (page) => oracle.publisher('listArtifacts', { compartmentId, displayName, page }),
    (reply) => reply.artifactCollection.items,
  );
  const named = newestFirst(summaries).filter((summary) => summary.displayName === displayName && !isDeleted(summary));
  return inParallel(oracle.task, CALLS_AT_ONCE, named, ({ id }, task) => readArtifact(oracle.within(task), id));
}

/** The shapes for an artifact of this image. Fails if there are none, as on an Arm image with its default shapes. */
export async function shapesForArtifact(oracle: Oracle, release: Release, imageId: string): Promise<ShapeEntry[]> {
  const [current, wanted] = await together([shapesOf(oracle, imageId), shapesFor(oracle, release)]);
  const entries = artifactShapes(current, wanted);
  if (entries.length === 0) {
    throw new UserError(
      `The image \`${imageId}\` has no ${release.architecture ?? ''} shape that the Marketplace supports. Run \`oci-shapes\` on it first.`,
    );
  }
  const dropped = current
    .map(({ shape }) => shape)
    .filter((shape) => !isAlias(shape) && !entries.some((entry) => entry.shape === shape));
  if (dropped.length > 0)
    oracle.task.log.warn(
      `The artifact goes without ${nameList(dropped)}: the Marketplace or the profile does not allow them for this image.`,
    );
  return entries;
}

/** An artifact made before the profile or the image's shapes changed must not stand in for what is wanted now. */
function describes(
  { machineImage: own }: Artifact,
  wanted: {
    sourceImageId: string;
    username?: string;
    isSnapshotAllowed: boolean;
    imageShapeCompatibilityEntries: ShapeEntry[];
  },
): boolean {
  const names = (entries: readonly ShapeEntry[]): string =>
    entries
      .map(({ shape }) => shape)
      .sort()
      .join();
  return (
    own?.sourceImageId === wanted.sourceImageId &&
    (own.username ?? wanted.username) === wanted.username &&
    own.isSnapshotAllowed === wanted.isSnapshotAllowed &&
    names(own.imageShapeCompatibilityEntries) === names(wanted.imageShapeCompatibilityEntries)
  );
}

/** The work request may name the artifact only when it has finished, or never; then the list does. */
async function look(
  oracle: Oracle,
  creation: Creation,
  find: () => Promise<Artifact | undefined>,
): Promise<{ artifact?: Artifact; failed: boolean }> {
  const work = creation.workRequestId ? await readWork(oracle, creation.workRequestId) : undefined;
  creation.artifactId ??= work?.resources?.find(({ identifier }) => /^ocid1\.\w*artifact/.test(identifier))?.identifier;
  const artifact = creation.artifactId ? await unless([404], readArtifact(oracle, creation.artifactId)) : await find();
  creation.artifactId ??= artifact?.id;
  return { artifact, failed: hasFailed(work?.status) || (artifact !== undefined && isBroken(artifact)) };
}

export async function ensureArtifact(
  oracle: Oracle,
  release: Release,
  timeoutMs: number,
  onStarted: (result: StepResult) => void,
): Promise<StepResult> {
  const name = need(release, 'name', 'display-name');
  if (release.dryRun && !release.imageId) return { outcome: 'planned', note: `Create \`${name}\`` };
  const imageId = need(release, 'imageId', 'image-id');
  const resultFor = (outcome: StepResult['outcome'], artifactId: string): StepResult => ({
    outcome,
    note: '',
    link: artifactLink(oracle, artifactId, name),
    fields: { artifactId },
  });
  if (release.listed?.imageId === imageId) return resultFor('reused', release.listed.artifactId);

  const [earlier, imageShapeCompatibilityEntries] = await together([
    artifactsNamed(oracle, name),
    shapesForArtifact(oracle, release, imageId),
  ]);
  const machineImage = {
    sourceImageId: imageId,
    username: release.username,
    isSnapshotAllowed: release.allowSnapshots ?? true,
    imageShapeCompatibilityEntries,
  };
  const usable = earlier.filter((artifact) => !isBroken(artifact) && describes(artifact, machineImage));
  const candidate = usable.find(isAvailable) ?? usable[0];
  if (candidate && isAvailable(candidate)) return resultFor('reused', candidate.id);
  // A failure may show only in the work request, and leave the artifact in progress for ever.
  const work = candidate && (await findWork(oracle, candidate.id));
  const existing = hasFailed(work?.status) ? undefined : candidate;
  if (existing && release.dryRun)
    return { outcome: 'planned', note: 'Wait for', link: artifactLink(oracle, existing.id, name) };

  const findNew = async (): Promise<Artifact | undefined> =>
    (await artifactsNamed(oracle, name)).find(
      ({ id, machineImage }) => machineImage?.sourceImageId === imageId && !earlier.some((old) => old.id === id),
    );
  let creation: Creation = { artifactId: existing?.id, workRequestId: work?.id };
  let latest: Awaited<ReturnType<typeof look>> | undefined;
  if (!existing) {
    if (release.dryRun)
      return {
        outcome: 'planned',
        note: `Create \`${name}\` with ${count(imageShapeCompatibilityEntries.length, 'shape')}`,
      };
    const createArtifactDetails = {
      compartmentId: oracle.settings.compartmentId,
      displayName: name,
      artifactType: 'MACHINE_IMAGE',
      machineImage,
    } as CreateMachineImageArtifactDetails;
    creation = await createOnce<Creation>(
      [createArtifactDetails, earlier.map(({ id }) => id)],
      async (opcRetryToken) => {
        latest = undefined;
        return {
          workRequestId: (await oracle.publisher('createArtifact', { createArtifactDetails, opcRetryToken }))
            .opcWorkRequestId,
        };
      },
      async (made) => {
        latest = await look(oracle, made, findNew);
        // One that has failed stays listed and changes the token, so only a deleted one can be a replay.
        return latest.artifact ? isDeleted(latest.artifact) : latest.failed;
      },
    );
  }

  const outcome = existing ? 'reused' : 'created';
  const remedy = 'Oracle goes on validating it: run again to keep waiting, or raise `artifact-timeout`.';
  return poll(oracle.task, { what: `the artifact \`${name}\``, timeoutMs, remedy }, async () => {
    const { artifact, failed } = latest ?? (await look(oracle, creation, findNew));
    latest = undefined;
    if (artifact) onStarted(resultFor(outcome, artifact.id));
    if (failed) {
      const errors = creation.workRequestId ? await workErrors(oracle, creation.workRequestId) : [];
      const reasons = reasonsText(oracle, [artifact?.machineImage?.validationError, artifact?.statusNotes, ...errors]);
      throw new UserError(
        `The artifact \`${name}\` failed. ${reasons} Deal with that; running again makes a new artifact.`,
      );
    }
    if (artifact && isAvailable(artifact)) return { done: resultFor(outcome, artifact.id) };
    return { pending: artifact?.machineImage?.validationStatus ?? artifact?.status ?? 'not visible yet' };
  });
}
