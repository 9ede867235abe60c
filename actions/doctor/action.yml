# Generated from actions/doctor/index.ts by `npm run generate`.
name: image-actions doctor
description: Check, without writing, that the credentials, buckets and listings are ready for a release.
branding:
  icon: upload-cloud
  color: blue
inputs:
  bucket:
    description: The S3 bucket to check.
    required: false
  endpoint:
    description: An S3 server other than AWS, addressed in path style. Falls back to `AWS_ENDPOINT_URL`.
    required: false
  region:
    description: The bucket's region. Falls back to `AWS_REGION`, then to `us-east-1`.
    required: false
  profile:
    description: A built-in profile, or the path of a profile file.
    required: false
    default: almalinux
  sandbox:
    description: Rehearse against services that start inside this step. Replaces every endpoint and credential.
    required: false
    default: 'false'
  summary:
    description: Write a summary on success. A failure always has one.
    required: false
    default: 'true'
outputs:
  report:
    description: The path of a JSON file with every check. It is written after a failure too.
  error:
    description: Why the step failed. Unset on success.
runs:
  using: node24
  main: ../../dist/actions/doctor.js
