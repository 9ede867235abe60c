# Generated from actions/oci-submit/index.ts by `npm run generate`.
name: image-actions oci-submit
description: Add an artifact to its Marketplace listing as the default package, and submit that for Oracle's review.
branding:
  icon: upload-cloud
  color: blue
inputs:
  release:
    description: The `release` output of the step before.
    required: false
  artifact-id:
    description: The artifact, when there is no `release`.
    required: false
  listing:
    description: The exact name of the listing. Without it, the profile's for the image's name.
    required: false
  package-version:
    description: The version on the Marketplace. Without it, the one in the image's name.
    required: false
  profile:
    description: A built-in profile, or the path of a profile file.
    required: false
    default: almalinux
  code-name:
    description: The release's code name, in place of the profile's.
    required: false
  overwrite:
    description: Replace other bytes under a name that is already taken, instead of refusing.
    required: false
    default: 'false'
  revision-timeout:
    description: How long to wait for each change to a revision, such as the clone. Minutes, or a number with `s`, `m` or `h`.
    required: false
    default: '5'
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
  release:
    description: All that is known of the release so far, as JSON for the next step.
  revision-id:
    description: The OCID of the listing revision.
  package-id:
    description: The OCID of the package.
  package-version:
    description: The version on the Marketplace.
  status:
    description: The revision's status, such as `PENDING_REVIEW`.
  changed:
    description: Whether anything was written; in a dry run, whether anything would be.
  error:
    description: Why the step failed. Unset on success.
runs:
  using: node24
  main: ../../dist/actions/oci-submit.js
