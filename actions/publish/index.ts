import { defineAction } from '../../src/runtime/action.ts';
import { dryRun, flag, optional, sandbox, text } from '../../src/runtime/inputs.ts';
import * as common from '../../src/steps/common-inputs.ts';
import * as oracle from '../../src/steps/oracle-inputs.ts';
import { publish } from '../../src/steps/publish.ts';

export default defineAction({
  name: 'publish',
  description: 'Publish an operating system image to S3, to Oracle Cloud Marketplace, or to both, in one step.',
  manual:
    'Runs the same steps as the single actions, and can use files that its own job has built. With both destinations, both are checked before the first write. It is also the root action, `org/image-actions@v1`. See [S3](../../docs/s3.md) and [Oracle](../../docs/oracle.md).',
  example: {
    directory: '.build',
    bucket: 'my-releases',
    image: '.build/AlmaLinux-9-OCI-9.7-20260202.x86_64.qcow2',
    'release-to-marketplace': 'true',
  },
  environment: { ...common.AWS_ENVIRONMENT, ...common.ORACLE_STORAGE_ENVIRONMENT, ...common.CHAT_ENVIRONMENT },
  purpose: 'publish',
  inputs: {
    directory: optional(text('For S3: the folder with the files of the build.')),
    bucket: optional(text('For S3: the name of the bucket.')),
    baseName: common.baseName,
    subfolders: common.subfolders,
    ...common.s3Service,
    image: optional(oracle.image),
    sourceType: oracle.sourceType,
    profile: common.profile,
    codeName: oracle.codeName,
    sha256: oracle.sha256,
    checkDisk: oracle.checkDisk,
    releaseToMarketplace: oracle.releaseToMarketplace,
    importTimeout: oracle.importTimeout,
    artifactTimeout: oracle.artifactTimeout,
    revisionTimeout: oracle.revisionTimeout,
    overwrite: common.overwrite,
    notify: flag('Tell Mattermost how it ended, if `MATTERMOST_WEBHOOK_URL` is set.', true),
    dryRun,
    sandbox,
  },
  outputs: {
    ...common.s3Outputs,
    objectName: "The image's name in Object Storage.",
    ...oracle.idOutputs,
    release: oracle.releaseOutput,
    changed: common.changed,
  },
  run: publish,
});
