# Generated from actions/oci-summary/index.ts by `npm run generate`.
name: image-actions oci-summary
description: Write one job summary for a whole chain of `oci-` steps.
branding:
  icon: upload-cloud
  color: blue
inputs:
  release:
    description: The `release` output of the step before.
    required: true
  summary:
    description: Write a summary on success. A failure always has one.
    required: false
    default: 'true'
outputs:
  changed:
    description: Whether any step wrote anything; in a dry run, whether one would.
  error:
    description: Why the step failed. Unset on success.
runs:
  using: node24
  main: ../../dist/actions/oci-summary.js
