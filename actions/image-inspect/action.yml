# Generated from actions/image-inspect/index.ts by `npm run generate`.
name: image-actions image-inspect
description: Describe a disk image's partitions, file systems and EFI programs, without root, mounts or a copy.
branding:
  icon: upload-cloud
  color: blue
inputs:
  image:
    description: 'The image: the path or URL of a raw, QCOW2 or fixed VHD file.'
    required: true
  hash-images:
    description: Also read each disk whole, for a SHA-256 that does not depend on its container.
    required: false
    default: 'false'
  summary:
    description: Write a summary on success. A failure always has one.
    required: false
    default: 'true'
outputs:
  report:
    description: The path of the JSON report.
  sha256:
    description: The SHA-256 of the disk, with `hash-images`.
  damaged:
    description: Whether the report lists damage.
  error:
    description: Why the step failed. Unset on success.
runs:
  using: node24
  main: ../../dist/actions/image-inspect.js
