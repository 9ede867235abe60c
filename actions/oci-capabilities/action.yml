# Generated from actions/oci-capabilities/index.ts by `npm run generate`.
name: image-actions oci-capabilities
description: Set a Compute image's capabilities, such as firmware and Secure Boot, from the profile.
branding:
  icon: upload-cloud
  color: blue
inputs:
  release:
    description: The `release` output of the step before.
    required: false
  image-id:
    description: The Compute image, when there is no `release`.
    required: false
  profile:
    description: A built-in profile, or the path of a profile file.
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
  release:
    description: All that is known of the release so far, as JSON for the next step.
  image-id:
    description: The OCID of the Compute image.
  changed:
    description: Whether anything was written; in a dry run, whether anything would be.
  error:
    description: Why the step failed. Unset on success.
runs:
  using: node24
  main: ../../dist/actions/oci-capabilities.js
