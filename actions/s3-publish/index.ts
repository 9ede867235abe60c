import { defineAction } from '../../src/runtime/action.ts';
import { dryRun, sandbox } from '../../src/runtime/inputs.ts';
import {
  AWS_ENVIRONMENT,
  baseName,
  bucket,
  changed,
  directory,
  overwrite,
  s3Outputs,
  s3Service,
  subfolders,
} from '../../src/steps/common-inputs.ts';
import { S3Run } from '../../src/steps/s3.ts';

export default defineAction({
  name: 's3-publish',
  description: "Upload a build's files to S3, and then the singles document that describes them.",
  manual:
    'The same build again uploads nothing. Other bytes under a published name are refused before any write. See [Publishing to S3](../../docs/s3.md).',
  example: { directory: '.build', bucket: 'my-releases' },
  environment: AWS_ENVIRONMENT,
  purpose: 'publish to S3',
  inputs: { directory, bucket, baseName, subfolders, ...s3Service, overwrite, dryRun, sandbox },
  outputs: { ...s3Outputs, changed },
  async run(inputs, context) {
    const run = await S3Run.plan(context, inputs);
    const result = () => ({ outputs: run.outputs(), summary: run.summary() });
    context.onFailure(result);
    await run.apply();
    return result();
  },
});
