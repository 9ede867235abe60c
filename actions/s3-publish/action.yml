# Generated from actions/s3-publish/index.ts by `npm run generate`.
name: image-actions s3-publish
description: Upload a build's files to S3, and then the singles document that describes them.
branding:
  icon: upload-cloud
  color: blue
inputs:
  directory:
    description: The folder with the files of the build.
    required: true
  bucket:
    description: The name of the S3 bucket.
    required: true
  base-name:
    description: The name of the `.release` file without that suffix. Needed when the folder holds several builds.
    required: false
  subfolders:
    description: Also take the files in subfolders, as in a folder of downloaded workflow artifacts.
    required: false
    default: 'false'
  endpoint:
    description: An S3 server other than AWS, addressed in path style. Falls back to `AWS_ENDPOINT_URL`.
    required: false
  region:
    description: The bucket's region. Falls back to `AWS_REGION`, then to `us-east-1`.
    required: false
  overwrite:
    description: Replace other bytes under a name that is already taken, instead of refusing.
    required: false
    default: 'false'
  dry-run:
    description: Read, show the plan, and write nothing.
    required: false
    default: 'false'
  sandbox:
    description: Rehearse against services that start inside this step. Replaces every endpoint and credential.
    required: false
    default: 'false'
  summary:
    description: Write a summary on success. A failure always has one.
    required: false
    default: 'true'
outputs:
  key:
    description: The key of the singles document.
  base-name:
    description: The base name of the build.
  uploaded-bytes:
    description: How many bytes of the build's files were sent.
  checksums-file:
    description: The path of a file in `sha256sum` format with the build's files. Unset in a dry run.
  changed:
    description: Whether anything was written; in a dry run, whether anything would be.
  error:
    description: Why the step failed. Unset on success.
runs:
  using: node24
  main: ../../dist/actions/s3-publish.js
