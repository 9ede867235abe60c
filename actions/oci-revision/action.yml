# Generated from actions/oci-revision/index.ts by `npm run generate`.
name: image-actions oci-revision
description: Report a Marketplace revision's review status with Oracle's notes, or publish an approved one.
branding:
  icon: upload-cloud
  color: blue
inputs:
  revision-id:
    description: The revision.
    required: false
  listing:
    description: 'Instead, the exact name of a listing: its revision in progress, or else its published one.'
    required: false
  operation:
    description: What to do. One of `status`, `publish`.
    required: false
    default: status
  package-version:
    description: Fail unless the revision is for this version.
    required: false
  wait:
    description: After `publish`, wait until it is live, and not only until Oracle has begun.
    required: false
    default: 'false'
  publish-timeout:
    description: How long to wait for the publication. Minutes, or a number with `s`, `m` or `h`.
    required: false
    default: '180'
  profile:
    description: 'With `sandbox`: the profile whose listings it starts with.'
    required: false
    default: almalinux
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
  status:
    description: Oracle's status, such as `PENDING_REVIEW`, `APPROVED`, `REJECTED` or `PUBLISHED`.
  revision-id:
    description: The OCID of the listing revision.
  package-version:
    description: The version on the Marketplace.
  notes:
    description: The notes on the revision as a JSON list of `source`, `time` and `text`, newest first.
  url:
    description: The revision's page in the console.
  changed:
    description: Whether anything was written; in a dry run, whether anything would be.
  error:
    description: Why the step failed. Unset on success.
runs:
  using: node24
  main: ../../dist/actions/oci-revision.js
