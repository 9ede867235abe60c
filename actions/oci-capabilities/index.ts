import { Oracle } from '../../src/oracle/client.ts';
import { addFields } from '../../src/oracle/release.ts';
import { loadOracleProfile } from '../../src/profile/load.ts';
import { defineAction } from '../../src/runtime/action.ts';
import { dryRun, sandbox } from '../../src/runtime/inputs.ts';
import { changed, ORACLE_ENVIRONMENT, profile } from '../../src/steps/common-inputs.ts';
import { capabilitiesStep } from '../../src/steps/oracle.ts';
import { idOutputs, imageId, release, releaseOutput } from '../../src/steps/oracle-inputs.ts';
import { ReleaseRun } from '../../src/steps/release-run.ts';

export default defineAction({
  name: 'oci-capabilities',
  description: "Set a Compute image's capabilities, such as firmware and Secure Boot, from the profile.",
  manual: 'Capabilities that the profile does not name stay as they are. See [Profiles](../../docs/profiles.md).',
  example: { 'image-id': 'ocid1.image.oc1.iad.example' },
  environment: ORACLE_ENVIRONMENT,
  purpose: 'set the capabilities',
  inputs: { release, imageId, profile, dryRun, sandbox },
  outputs: { release: releaseOutput, imageId: idOutputs.imageId, changed },
  async run(inputs, context) {
    const run = new ReleaseRun(context, inputs);
    const capabilities = run.release.capabilities ?? (await loadOracleProfile(inputs.profile)).capabilities;
    addFields(run.release, { imageId: inputs.imageId, capabilities });
    await capabilitiesStep(run, await Oracle.connect(run.task, context.env, ['compartment']));
    return run.result();
  },
});
