# Generated from actions/s3-fetch/index.ts by `npm run generate`.
name: image-actions s3-fetch
description: Download a published build, or only verify it, against its singles document.
branding:
  icon: upload-cloud
  color: blue
inputs:
  bucket:
    description: The name of the S3 bucket.
    required: true
  base-name:
    description: The base name of the build.
    required: true
  directory:
    description: Where the files go. When empty, they are read and verified but not kept.
    required: false
  suffixes:
    description: Only the files with these whole suffixes, such as `.tar.gz`. Separated by commas or newlines.
    required: false
  endpoint:
    description: An S3 server other than AWS, addressed in path style. Falls back to `AWS_ENDPOINT_URL`.
    required: false
  region:
    description: The bucket's region. Falls back to `AWS_REGION`, then to `us-east-1`.
    required: false
  summary:
    description: Write a summary on success. A failure always has one.
    required: false
    default: 'true'
outputs:
  files:
    description: A JSON list of the paths of the files, or of their names when they were only verified.
  error:
    description: Why the step failed. Unset on success.
runs:
  using: node24
  main: ../../dist/actions/s3-fetch.js
