# Generated from actions/oci-upload/index.ts by `npm run generate`.
name: image-actions oci-upload
description: Stream a QCOW2 file from a URL or a path into Oracle Object Storage.
branding:
  icon: upload-cloud
  color: blue
inputs:
  release:
    description: The `release` output of the step before.
    required: false
  image:
    description: The URL or path of a QCOW2 file, when there is no `release`.
    required: false
  object-name:
    description: The name in Object Storage. Without it, the release or the profile decides.
    required: false
  profile:
    description: A built-in profile, or the path of a profile file.
    required: false
    default: almalinux
  sha256:
    description: The SHA-256 that the QCOW2 file must have.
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
  release:
    description: All that is known of the release so far, as JSON for the next step.
  object-name:
    description: The name in Object Storage. Unset when an existing image made the upload unnecessary.
  sha256:
    description: The SHA-256 of the file.
  changed:
    description: Whether anything was written; in a dry run, whether anything would be.
  error:
    description: Why the step failed. Unset on success.
runs:
  using: node24
  main: ../../dist/actions/oci-upload.js
