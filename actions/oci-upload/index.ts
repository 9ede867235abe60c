import { UserError } from '../../src/io/errors.ts';
import { Oracle } from '../../src/oracle/client.ts';
import { classifySource, hasBytes } from '../../src/oracle/image-source.ts';
import { addFields } from '../../src/oracle/release.ts';
import { nameRelease } from '../../src/oracle/resolve.ts';
import { defineAction } from '../../src/runtime/action.ts';
import { dryRun, optional, sandbox, text } from '../../src/runtime/inputs.ts';
import { changed, ORACLE_STORAGE_ENVIRONMENT, overwrite, profile } from '../../src/steps/common-inputs.ts';
import { sourceOf, uploadStep } from '../../src/steps/oracle.ts';
import { release, releaseOutput, sha256 } from '../../src/steps/oracle-inputs.ts';
import { ReleaseRun } from '../../src/steps/release-run.ts';

export default defineAction({
  name: 'oci-upload',
  description: 'Stream a QCOW2 file from a URL or a path into Oracle Object Storage.',
  manual:
    'Nothing is staged on disk. The same bytes again are not uploaded, and other bytes under a known name are refused. See [Publishing to Oracle](../../docs/oracle.md).',
  example: { image: 'output/my-image.qcow2', 'object-name': 'images/my-image.qcow2' },
  environment: ORACLE_STORAGE_ENVIRONMENT,
  purpose: 'upload the image',
  inputs: {
    release,
    image: optional(text('The URL or path of a QCOW2 file, when there is no `release`.')),
    objectName: optional(text('The name in Object Storage. Without it, the release or the profile decides.')),
    profile,
    sha256,
    overwrite,
    dryRun,
    sandbox,
  },
  outputs: {
    release: releaseOutput,
    objectName: 'The name in Object Storage. Unset when an existing image made the upload unnecessary.',
    sha256: 'The SHA-256 of the file.',
    changed,
  },
  async run(inputs, context) {
    const run = new ReleaseRun(context, inputs);
    const oracle = await Oracle.connect(run.task, context.env, ['bucket']);
    const source = inputs.image ? classifySource(context.log, inputs.image) : sourceOf(oracle, run.release);
    if (inputs.image && !hasBytes(source))
      throw new UserError('`image` is an OCID, so there is nothing to upload. Give a URL or a path.');
    if (!inputs.release && !inputs.objectName) {
      await nameRelease(run.task, run.release, source, async () => oracle, { ...inputs, codeName: undefined });
    }
    addFields(run.release, { objectName: inputs.objectName, sha256: inputs.sha256 });
    await uploadStep(run, oracle, source, inputs.overwrite);
    return run.result();
  },
});
