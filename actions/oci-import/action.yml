# Generated from actions/oci-import/index.ts by `npm run generate`.
name: image-actions oci-import
description: Import an object from Oracle Object Storage as a Compute image, and wait for it.
branding:
  icon: upload-cloud
  color: blue
inputs:
  release:
    description: The `release` output of the step before.
    required: false
  object-name:
    description: The object to import, when there is no `release`.
    required: false
  display-name:
    description: The name of the image. Without it, the file name less `.qcow2`.
    required: false
  operating-system:
    description: The image's operating system. Without it, the profile's, if the file name matches the profile.
    required: false
  operating-system-version:
    description: Its version. Without it, the one in the file name.
    required: false
  profile:
    description: A built-in profile, or the path of a profile file.
    required: false
    default: almalinux
  overwrite:
    description: Replace other bytes under a name that is already taken, instead of refusing.
    required: false
    default: 'false'
  import-timeout:
    description: How long to wait for the import. Minutes, or a number with `s`, `m` or `h`.
    required: false
    default: '30'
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
  main: ../../dist/actions/oci-import.js
