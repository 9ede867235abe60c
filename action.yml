# Generated from actions/publish/index.ts by `npm run generate`.
name: image-actions publish
description: Publish an operating system image to S3, to Oracle Cloud Marketplace, or to both, in one step.
branding:
  icon: upload-cloud
  color: blue
inputs:
  directory:
    description: 'For S3: the folder with the files of the build.'
    required: false
  bucket:
    description: 'For S3: the name of the bucket.'
    required: false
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
  image:
    description: The URL or path of a QCOW2 file, or the OCID of a Compute image or a Marketplace artifact.
    required: false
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
  import-timeout:
    description: How long to wait for the import. Minutes, or a number with `s`, `m` or `h`.
    required: false
    default: '30'
  artifact-timeout:
    description: How long to wait for the artifact. Minutes, or a number with `s`, `m` or `h`.
    required: false
    default: '45'
  revision-timeout:
    description: How long to wait for each change to a revision, such as the clone. Minutes, or a number with `s`, `m` or `h`.
    required: false
    default: '5'
  overwrite:
    description: Replace other bytes under a name that is already taken, instead of refusing.
    required: false
    default: 'false'
  notify:
    description: Tell Mattermost how it ended, if `MATTERMOST_WEBHOOK_URL` is set.
    required: false
    default: 'true'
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
  object-name:
    description: The image's name in Object Storage.
  image-id:
    description: The OCID of the Compute image.
  artifact-id:
    description: The OCID of the Marketplace artifact.
  revision-id:
    description: The OCID of the listing revision.
  package-id:
    description: The OCID of the package.
  package-version:
    description: The version on the Marketplace.
  release:
    description: All that is known of the release so far, as JSON for the next step.
  changed:
    description: Whether anything was written; in a dry run, whether anything would be.
  error:
    description: Why the step failed. Unset on success.
runs:
  using: node24
  main: dist/actions/publish.js
