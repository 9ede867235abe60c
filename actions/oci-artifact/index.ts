import { Oracle } from '../../src/oracle/client.ts';
import { availableImage } from '../../src/oracle/images.ts';
import { describeAnyImage } from '../../src/oracle/naming.ts';
import { addFields, need } from '../../src/oracle/release.ts';
import { loadOracleProfile } from '../../src/profile/load.ts';
import { defineAction } from '../../src/runtime/action.ts';
import { dryRun, optional, sandbox, text } from '../../src/runtime/inputs.ts';
import { changed, ORACLE_ENVIRONMENT, profile } from '../../src/steps/common-inputs.ts';
import { artifactStep } from '../../src/steps/oracle.ts';
import {
  architecture,
  artifactTimeout,
  idOutputs,
  imageId,
  release,
  releaseOutput,
} from '../../src/steps/oracle-inputs.ts';
import { ReleaseRun } from '../../src/steps/release-run.ts';

export default defineAction({
  name: 'oci-artifact',
  description: "Make a Marketplace artifact from a Compute image, and wait for Oracle's validation.",
  manual:
    "An artifact with the same name, image, shapes and settings is reused. A failed one stops the wait at once, with Oracle's reason. See [Publishing to Oracle](../../docs/oracle.md).",
  example: { 'image-id': 'ocid1.image.oc1.iad.example' },
  environment: ORACLE_ENVIRONMENT,
  purpose: 'make the artifact',
  inputs: {
    release,
    imageId,
    displayName: optional(text("The name of the artifact. Without it, the image's.")),
    architecture,
    profile,
    artifactTimeout,
    dryRun,
    sandbox,
  },
  outputs: { release: releaseOutput, artifactId: idOutputs.artifactId, changed },
  async run(inputs, context) {
    const run = new ReleaseRun(context, inputs);
    const { release, task } = run;
    const oracle = await Oracle.connect(task, context.env, ['compartment']);
    addFields(release, { imageId: inputs.imageId });
    if (!release.name) {
      const { id, displayName } = await availableImage(oracle, need(release, 'imageId', 'image-id'));
      addFields(release, describeAnyImage(task.log, await loadOracleProfile(inputs.profile), displayName ?? id));
    }
    addFields(release, { name: inputs.displayName, architecture: inputs.architecture });
    await artifactStep(run, oracle, inputs.artifactTimeout);
    return run.result();
  },
});
