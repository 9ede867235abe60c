import { availableArtifact } from '../../src/oracle/artifact.ts';
import { Oracle } from '../../src/oracle/client.ts';
import { availableImage } from '../../src/oracle/images.ts';
import { describeAnyImage } from '../../src/oracle/naming.ts';
import { addFields, need } from '../../src/oracle/release.ts';
import { loadOracleProfile } from '../../src/profile/load.ts';
import { defineAction } from '../../src/runtime/action.ts';
import { dryRun, optional, sandbox, text } from '../../src/runtime/inputs.ts';
import { changed, ORACLE_ENVIRONMENT, overwrite, profile } from '../../src/steps/common-inputs.ts';
import { submitStep } from '../../src/steps/oracle.ts';
import { codeName, idOutputs, ocid, release, releaseOutput, revisionTimeout } from '../../src/steps/oracle-inputs.ts';
import { ReleaseRun } from '../../src/steps/release-run.ts';

export default defineAction({
  name: 'oci-submit',
  description:
    "Add an artifact to its Marketplace listing as the default package, and submit that for Oracle's review.",
  manual:
    "Clones the published revision or resumes this version's draft, and leaves anybody else's alone. It never publishes. See [Publishing to Oracle](../../docs/oracle.md).",
  example: { 'artifact-id': 'ocid1.mktpubartifact.oc1.iad.example' },
  environment: ORACLE_ENVIRONMENT,
  purpose: 'submit the release',
  inputs: {
    release,
    artifactId: ocid('artifact', 'The artifact, when there is no `release`.'),
    listing: optional(text("The exact name of the listing. Without it, the profile's for the image's name.")),
    packageVersion: optional(text("The version on the Marketplace. Without it, the one in the image's name.")),
    profile,
    codeName,
    overwrite,
    revisionTimeout,
    dryRun,
    sandbox,
  },
  outputs: {
    release: releaseOutput,
    revisionId: idOutputs.revisionId,
    packageId: idOutputs.packageId,
    packageVersion: idOutputs.packageVersion,
    status: "The revision's status, such as `PENDING_REVIEW`.",
    changed,
  },
  async run(inputs, context) {
    const run = new ReleaseRun(context, inputs);
    const { release, task } = run;
    const oracle = await Oracle.connect(task, context.env, ['compartment']);
    addFields(release, { artifactId: inputs.artifactId });
    if (!inputs.release) {
      const { imageId } = await availableArtifact(oracle, need(release, 'artifactId', 'artifact-id'));
      const name = (await availableImage(oracle, imageId)).displayName ?? imageId;
      addFields(release, describeAnyImage(task.log, await loadOracleProfile(inputs.profile), name, inputs.codeName));
    }
    addFields(release, { listing: inputs.listing, packageVersion: inputs.packageVersion });
    await submitStep(run, oracle, { overwrite: inputs.overwrite, timeoutMs: inputs.revisionTimeout });
    return run.result();
  },
});
