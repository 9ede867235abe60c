import { classifySource } from '../../src/oracle/image-source.ts';
import { connectFor, nameRelease } from '../../src/oracle/resolve.ts';
import { defineAction } from '../../src/runtime/action.ts';
import { dryRun, flag, sandbox } from '../../src/runtime/inputs.ts';
import { ORACLE_STORAGE_ENVIRONMENT, overwrite, profile } from '../../src/steps/common-inputs.ts';
import { resolveStep } from '../../src/steps/oracle.ts';
import {
  checkDisk,
  codeName,
  idOutputs,
  image,
  releaseOutput,
  releaseToMarketplace,
  revisionTimeout,
  sha256,
  sourceType,
} from '../../src/steps/oracle-inputs.ts';
import { ReleaseRun } from '../../src/steps/release-run.ts';

export default defineAction({
  name: 'oci-resolve',
  description: 'Work out which release an image is, and check all that can be checked before the first write.',
  manual:
    'Checks the name, the QCOW2 header, the bootloader on the disk, the credentials, the bucket, the capabilities, the shapes, the listing, its open revisions and the terms, and reports all problems together. It writes nothing. See [Publishing to Oracle](../../docs/oracle.md).',
  example: {
    image: 'https://example.com/images/9/9.7/oci/20260202092731/AlmaLinux-9-OCI-9.7-20260202.x86_64.qcow2',
    'release-to-marketplace': 'true',
  },
  environment: ORACLE_STORAGE_ENVIRONMENT,
  purpose: 'resolve the image',
  inputs: {
    image,
    sourceType,
    profile,
    codeName,
    sha256,
    checkDisk,
    releaseToMarketplace,
    overwrite,
    preflight: flag(
      'Make the checks. Without them only the name is read, which for a file or URL needs no account.',
      true,
    ),
    revisionTimeout,
    dryRun,
    sandbox,
  },
  outputs: {
    release: releaseOutput,
    sourceType: '`url`, `file`, `image` or `artifact`.',
    fileName: 'The name of the QCOW2 file.',
    name: 'The display name of the image and the artifact.',
    major: 'The major version.',
    version: 'The version.',
    date: 'The date in the name, with its build index.',
    architecture: '`x86_64` or `aarch64`.',
    codeName: 'The code name, if one is known.',
    releaseFolder: "The release folder in the source's path, or one derived from the date.",
    packageVersion: idOutputs.packageVersion,
    objectName: 'The name that the file gets in Object Storage.',
    listing: 'The name of the listing.',
    listingKey: 'A short digest of that name, for a concurrency group.',
    imageId: 'The OCID of the image, when the source is an OCID.',
    artifactId: 'The OCID of the artifact, when that is the source.',
  },
  async run(inputs, context) {
    const run = new ReleaseRun(context, inputs);
    if (inputs.preflight) {
      await resolveStep(run, context, { ...inputs, timeoutMs: inputs.revisionTimeout });
      return run.result();
    }
    const source = classifySource(context.log, inputs.image, inputs.sourceType);
    await run.step('Resolve', async () => {
      await nameRelease(run.task, run.release, source, () => connectFor(run.task, context.env, source), inputs);
      return { outcome: 'skipped', note: `Only the name of \`${source.display}\` was read` };
    });
    return run.result();
  },
});
