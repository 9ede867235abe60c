import { Oracle } from '../../src/oracle/client.ts';
import { addFields } from '../../src/oracle/release.ts';
import { loadOracleProfile } from '../../src/profile/load.ts';
import { defineAction } from '../../src/runtime/action.ts';
import { dryRun, sandbox } from '../../src/runtime/inputs.ts';
import { changed, ORACLE_ENVIRONMENT, profile } from '../../src/steps/common-inputs.ts';
import { shapesStep } from '../../src/steps/oracle.ts';
import { architecture, idOutputs, imageId, release, releaseOutput } from '../../src/steps/oracle-inputs.ts';
import { ReleaseRun } from '../../src/steps/release-run.ts';

export default defineAction({
  name: 'oci-shapes',
  description: 'Make a Compute image compatible with the shapes that the Marketplace supports.',
  manual:
    "Adds the supported shapes of the image's architecture with their limits, and removes the others. See [Publishing to Oracle](../../docs/oracle.md).",
  example: { 'image-id': 'ocid1.image.oc1.iad.example', architecture: 'aarch64' },
  environment: ORACLE_ENVIRONMENT,
  purpose: 'set the shapes',
  inputs: { release, imageId, architecture, profile, dryRun, sandbox },
  outputs: { release: releaseOutput, imageId: idOutputs.imageId, changed },
  async run(inputs, context) {
    const run = new ReleaseRun(context, inputs);
    const shapes = run.release.shapes ?? (await loadOracleProfile(inputs.profile)).shapes;
    addFields(run.release, { imageId: inputs.imageId, architecture: inputs.architecture, shapes });
    await shapesStep(run, await Oracle.connect(run.task, context.env, ['compartment']));
    return run.result();
  },
});
