import { DEFAULT_PROFILE } from '../profile/built-in.ts';
import { flag, optional, text, url, withDefault } from '../runtime/inputs.ts';

export const profile = withDefault(DEFAULT_PROFILE, text('A built-in profile, or the path of a profile file.'));

export const overwrite = flag('Replace other bytes under a name that is already taken, instead of refusing.');

export const directory = text('The folder with the files of the build.');

export const baseName = optional(
  text('The name of the `.release` file without that suffix. Needed when the folder holds several builds.'),
);

export const subfolders = flag('Also take the files in subfolders, as in a folder of downloaded workflow artifacts.');

export const bucket = text('The name of the S3 bucket.');

export const s3Service = {
  endpoint: optional(url('An S3 server other than AWS, addressed in path style. Falls back to `AWS_ENDPOINT_URL`.')),
  region: optional(text("The bucket's region. Falls back to `AWS_REGION`, then to `us-east-1`.")),
};

export const changed = 'Whether anything was written; in a dry run, whether anything would be.';

export const s3Outputs = {
  key: 'The key of the singles document.',
  baseName: 'The base name of the build.',
  uploadedBytes: "How many bytes of the build's files were sent.",
  checksumsFile: "The path of a file in `sha256sum` format with the build's files. Unset in a dry run.",
};

export const AWS_ENVIRONMENT = {
  AWS_ACCESS_KEY_ID: 'With `AWS_SECRET_ACCESS_KEY`. Any other source of the default AWS credential chain works too.',
};

export const ORACLE_ENVIRONMENT = {
  OCI_CLI_USER:
    'With `OCI_CLI_TENANCY`, `OCI_CLI_FINGERPRINT`, `OCI_CLI_KEY_CONTENT` and `OCI_CLI_REGION`; else `~/.oci/config`.',
  OCI_COMPARTMENT_ID: 'Where images, artifacts, listings and terms are.',
};

export const ORACLE_STORAGE_ENVIRONMENT = {
  ...ORACLE_ENVIRONMENT,
  OCI_OBJECT_STORAGE_BUCKET: 'With `OCI_OBJECT_STORAGE_NAMESPACE`: where an image file is uploaded.',
};

export const CHAT_ENVIRONMENT = {
  MATTERMOST_WEBHOOK_URL: 'An incoming webhook.',
  MATTERMOST_CHANNEL: "Optional. Replaces the webhook's own channel.",
};
