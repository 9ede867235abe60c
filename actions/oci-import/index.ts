import { basename } from 'node:path/posix';
import { Oracle } from '../../src/oracle/client.ts';
import { describeAnyImage } from '../../src/oracle/naming.ts';
import { addFields, need } from '../../src/oracle/release.ts';
import { loadOracleProfile } from '../../src/profile/load.ts';
import { defineAction } from '../../src/runtime/action.ts';
import { dryRun, optional, sandbox, text } from '../../src/runtime/inputs.ts';
import { changed, ORACLE_STORAGE_ENVIRONMENT, overwrite, profile } from '../../src/steps/common-inputs.ts';
import { importStep } from '../../src/steps/oracle.ts';
import { idOutputs, importTimeout, release, releaseOutput } from '../../src/steps/oracle-inputs.ts';
import { ReleaseRun } from '../../src/steps/release-run.ts';

export default defineAction({
  name: 'oci-import',
  description: 'Import an object from Oracle Object Storage as a Compute image, and wait for it.',
  manual:
    'An image of the same name and bytes is reused, also one that is still importing. See [Publishing to Oracle](../../docs/oracle.md).',
  example: { 'object-name': 'images/my-image.qcow2', 'operating-system': 'My Linux' },
  environment: ORACLE_STORAGE_ENVIRONMENT,
  purpose: 'import the image',
  inputs: {
    release,
    objectName: optional(text('The object to import, when there is no `release`.')),
    displayName: optional(text('The name of the image. Without it, the file name less `.qcow2`.')),
    operatingSystem: optional(
      text("The image's operating system. Without it, the profile's, if the file name matches the profile."),
    ),
    operatingSystemVersion: optional(text('Its version. Without it, the one in the file name.')),
    profile,
    overwrite,
    importTimeout,
    dryRun,
    sandbox,
  },
  outputs: { release: releaseOutput, imageId: idOutputs.imageId, changed },
  async run(inputs, context) {
    const run = new ReleaseRun(context, inputs);
    const { release, task } = run;
    addFields(release, { objectName: inputs.objectName });
    if (!release.name) {
      const file = basename(need(release, 'objectName', 'object-name'));
      addFields(release, describeAnyImage(task.log, await loadOracleProfile(inputs.profile), file));
    }
    addFields(release, {
      name: inputs.displayName,
      operatingSystem: inputs.operatingSystem,
      version: inputs.operatingSystemVersion,
    });
    const oracle = await Oracle.connect(task, context.env, ['compartment', 'bucket']);
    await importStep(run, oracle, { overwrite: inputs.overwrite, timeoutMs: inputs.importTimeout });
    return run.result();
  },
});
