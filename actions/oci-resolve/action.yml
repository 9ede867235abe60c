# Generated from actions/oci-resolve/index.ts by `npm run generate`.
name: image-actions oci-resolve
description: Work out which release an image is, and check all that can be checked before the first write.
branding:
  icon: upload-cloud
  color: blue
inputs:
  image:
    description: The URL or path of a QCOW2 file, or the OCID of a Compute image or a Marketplace artifact.
    required: true
  source-type:
    description: What `image` must be; `QCOW2 file URL`, `Compute Image OCID` and `Artifact OCID` work too. Detected when empty. One of `url`, `file`, `image`, `artifact`.
    required: false
  profile:
    description: A built-in profile, or the path of a profile file.
    required: false
    default: almalinux
  code-name:
    description: The release's code name, in place of the profile's.
    required: false
  sha256:
    description: The SHA-256 that the QCOW2 file must have.
    required: false
  check-disk:
    description: Before an upload, check that the disk has a UEFI bootloader for the name's architecture, signed if the profile enables Secure Boot.
    required: false
    default: 'true'
  release-to-marketplace:
    description: Go on to an artifact and a submitted revision. Without it, listing problems are warnings.
    required: false
    default: 'false'
  overwrite:
    description: Replace other bytes under a name that is already taken, instead of refusing.
    required: false
    default: 'false'
  preflight:
    description: Make the checks. Without them only the name is read, which for a file or URL needs no account.
    required: false
    default: 'true'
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
  source-type:
    description: '`url`, `file`, `image` or `artifact`.'
  file-name:
    description: The name of the QCOW2 file.
  name:
    description: The display name of the image and the artifact.
  major:
    description: The major version.
  version:
    description: The version.
  date:
    description: The date in the name, with its build index.
  architecture:
    description: '`x86_64` or `aarch64`.'
  code-name:
    description: The code name, if one is known.
  release-folder:
    description: The release folder in the source's path, or one derived from the date.
  package-version:
    description: The version on the Marketplace.
  object-name:
    description: The name that the file gets in Object Storage.
  listing:
    description: The name of the listing.
  listing-key:
    description: A short digest of that name, for a concurrency group.
  image-id:
    description: The OCID of the image, when the source is an OCID.
  artifact-id:
    description: The OCID of the artifact, when that is the source.
  error:
    description: Why the step failed. Unset on success.
runs:
  using: node24
  main: ../../dist/actions/oci-resolve.js
