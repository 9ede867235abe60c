import { together, UserError, unless } from '../io/errors.ts';
import type { Environment, Task } from '../io/task.ts';
import { nameList } from '../io/units.ts';
import { loadOracleProfile } from '../profile/load.ts';
import { artifactLink, artifactsNamed, availableArtifact, readArtifact, shapesForArtifact } from './artifact.ts';
import { describeCapabilities, differingCapabilities, globalSchema, imageSchema } from './capabilities.ts';
import { Oracle } from './client.ts';
import { fromTags } from './content.ts';
import { checkDisk } from './disk-gate.ts';
import { packageOf } from './draft.ts';
import { hasBytes, type ImageSource, pathOf, readingImage } from './image-source.ts';
import { availableImage, imageLink, imagesNamed } from './images.ts';
import { revisionLink } from './listing.ts';
import { describeImage } from './naming.ts';
import { addFields, need, type Release, type ReleaseFields, type StepResult } from './release.ts';
import { sealUrl } from './sealed-url.ts';
import { shapesFor } from './shapes.ts';
import { readStandingAndTerms, refuseOtherArtifact } from './standing.ts';
import { checkBucket } from './upload.ts';

export interface ResolveOptions {
  profile: string;
  codeName: string | undefined;
  sha256: string | undefined;
  releaseToMarketplace: boolean;
  overwrite: boolean;
  checkDisk: boolean;
  timeoutMs: number;
}

export function connectFor(task: Task, env: Environment, source: ImageSource): Promise<Oracle> {
  return Oracle.connect(task, env, hasBytes(source) ? ['compartment', 'bucket'] : ['compartment']);
}

/** An image at Oracle is described by its display name, so its object may be long gone. */
async function lookUp(
  oracle: Oracle,
  source: ImageSource,
  expected: string | undefined,
): Promise<ReleaseFields & { file: string }> {
  const found = source.type === 'artifact' ? await availableArtifact(oracle, source.location) : undefined;
  const image = await availableImage(oracle, found?.imageId ?? source.location);
  const { sha256 } = fromTags(image.freeformTags);
  if (expected !== undefined && expected !== sha256) {
    throw new UserError(
      sha256
        ? `The image \`${image.id}\` was imported from a file with the SHA-256 \`${sha256}\`, not \`${expected}\`. Check the id and \`sha256\`.`
        : `The image \`${image.id}\` has no record of its SHA-256, so \`sha256\` cannot be checked. Leave it out, or start from the file.`,
    );
  }
  return {
    file: `${image.displayName?.replace(/\.qcow2$/, '')}.qcow2`,
    sha256,
    imageId: image.id,
    artifactId: found?.artifact.id,
    links: {
      Image: imageLink(oracle, image.id, image.displayName),
      ...(found && { Artifact: artifactLink(oracle, found.artifact.id, found.artifact.displayName) }),
    },
  };
}

/** Fills `release` from the source's name. Asks Oracle only about an OCID. */
export async function nameRelease(
  task: Task,
  release: Release,
  source: ImageSource,
  connect: () => Promise<Oracle>,
  { profile: reference, codeName, sha256 }: Pick<ResolveOptions, 'profile' | 'codeName' | 'sha256'>,
): Promise<void> {
  addFields(release, { source: { ...source, location: source.type === 'url' ? undefined : source.location }, sha256 });
  const [profile, known] = await together([
    loadOracleProfile(reference),
    hasBytes(source) ? undefined : connect().then((oracle) => lookUp(oracle, source, sha256)),
  ]);
  addFields(
    release,
    describeImage(task.log, profile, { ...(known ? { file: known.file } : pathOf(source)), codeName }),
  );
  addFields(release, known);
}

export function sealSource(oracle: Oracle, release: Release, source: ImageSource): void {
  if (source.type === 'url') release.source = { ...source, location: sealUrl(oracle.settings.key, source.location) };
}

async function checkListing(oracle: Oracle, release: Release, options: ResolveOptions): Promise<void> {
  const version = need(release, 'packageVersion', 'package-version');
  const { listing, published, own, terms } = await readStandingAndTerms(oracle, release, options.timeoutMs);
  addFields(release, {
    links: {
      'Published revision': revisionLink(oracle, published.revision, listing.name),
      ...(terms && { Terms: terms.link }),
    },
  });
  if (!options.releaseToMarketplace) return;

  const live = published.packages.find(({ isDefault }) => isDefault)?.packageVersion;
  if (own !== published && live && /^\d/.test(live) && live.localeCompare(version, 'en', { numeric: true }) > 0) {
    oracle.task.log.warn(
      `Version ${version} is older than the published default ${live}, and will take its place as the default.`,
    );
  }
  const artifactId = own && packageOf(own, version)?.artifactId;
  if (!own || !artifactId) return;
  const imageId = (await unless([404], readArtifact(oracle, artifactId)))?.machineImage?.sourceImageId;
  release.listed = { artifactId, imageId, status: own.revision.status };
  // A source with bytes is compared by the upload step, which has to read it anyway.
  const other = release.artifactId ? release.artifactId !== artifactId : release.imageId && release.imageId !== imageId;
  if (other) refuseOtherArtifact(release.listed, version, options.overwrite);
}

/** Capabilities are set only on an image that this run imports, but an interrupted run may have left them unset. */
async function warnOfCapabilities(oracle: Oracle, { capabilities = {} }: Release, imageId: string): Promise<void> {
  const [global, schema] = await together([globalSchema(oracle), imageSchema(oracle, imageId)]);
  const differing = differingCapabilities(describeCapabilities(capabilities, global.data), schema?.data ?? {});
  if (differing.length === 0) return;
  oracle.task.log.warn(
    `The image differs from the profile in ${nameList(differing, 3)}. It is taken as it is; \`oci-capabilities\` would set them.`,
  );
}

/** Everything that can be known to fail before the first write, reported together. */
export async function preflight(
  task: Task,
  release: Release,
  source: ImageSource,
  connecting: Promise<Oracle>,
  options: ResolveOptions,
): Promise<StepResult> {
  const naming = nameRelease(task, release, source, () => connecting, options);
  const connected = (check: (oracle: Oracle) => Promise<unknown>): Promise<unknown> => connecting.then(check);
  const named = (check: (oracle: Oracle) => Promise<unknown>): Promise<unknown> =>
    together([connecting, naming]).then(([oracle]) => check(oracle));
  const advice: string[] = [];
  const advisory = (check: Promise<unknown>, prefix: string): Promise<unknown> =>
    check.catch((error: unknown) => {
      if (!(error instanceof UserError) || task.signal.aborted) throw error;
      advice.push(...error.problems.map((problem) => `${prefix} ${problem}`));
    });

  const checks: Promise<unknown>[] = [naming, connected(async (oracle) => sealSource(oracle, release, source))];
  let note = `\`${source.display}\``;
  if (hasBytes(source)) {
    checks.push(
      together([naming, readingImage(task, source, async () => {})]).then(async () => {
        if (!options.checkDisk) return;
        const { warnings, confirmed } = await checkDisk(task, release, source);
        advice.push(...warnings);
        if (confirmed) note += `, with ${confirmed}`;
      }),
      connected(checkBucket),
      named((oracle) => imagesNamed(oracle, need(release, 'name', 'image'))),
      named((oracle) => shapesFor(oracle, release)),
      named(async (oracle) => {
        const { capabilities = {} } = release;
        if (Object.keys(capabilities).length > 0) describeCapabilities(capabilities, (await globalSchema(oracle)).data);
      }),
    );
  }
  const marketplace = named((oracle) => checkListing(oracle, release, options));
  if (!options.releaseToMarketplace)
    checks.push(advisory(marketplace, 'A release to the Marketplace would stop here:'));
  else {
    checks.push(marketplace);
    if (source.type !== 'artifact')
      checks.push(named((oracle) => artifactsNamed(oracle, need(release, 'name', 'image'))));
    if (source.type === 'image') {
      checks.push(
        named((oracle) => shapesForArtifact(oracle, release, source.location)),
        advisory(
          named((oracle) => warnOfCapabilities(oracle, release, source.location)),
          'The capabilities were not checked.',
        ),
      );
    }
  }
  await together(checks);
  // Only now, since advice given beside an error would mostly repeat it.
  for (const warning of advice) task.log.warn(warning);
  return { outcome: 'checked', note };
}
