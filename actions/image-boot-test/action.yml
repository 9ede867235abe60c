# Generated from actions/image-boot-test/index.ts by `npm run generate`.
name: image-actions image-boot-test
description: Boot a disk image or an ISO in QEMU, and wait for a login prompt or other text on its serial console.
branding:
  icon: upload-cloud
  color: blue
inputs:
  image:
    description: The path of a raw, QCOW2 or fixed VHD disk, or of an ISO.
    required: true
  expect:
    description: The text to wait for. By default a login prompt.
    required: false
  timeout:
    description: How long to wait. Minutes, or a number with `s`, `m` or `h`.
    required: false
    default: '10'
  firmware:
    description: What starts the machine. One of `uefi`, `secure-boot`, `bios`.
    required: false
    default: uefi
  firmware-variables:
    description: A file of UEFI variables with your own Secure Boot keys. By default Microsoft's are trusted.
    required: false
  memory:
    description: The machine's memory in MiB.
    required: false
    default: '2048'
  install-tools:
    description: Install missing tools with apt. By default only on GitHub's own runners.
    required: false
  summary:
    description: Write a summary on success. A failure always has one.
    required: false
    default: 'true'
outputs:
  log:
    description: The path of the console's text.
  seconds:
    description: How long the machine ran.
  error:
    description: Why the step failed. Unset on success.
runs:
  using: node24
  main: ../../dist/actions/image-boot-test.js
