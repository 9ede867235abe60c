# Generated from actions/margo-validate/index.ts by `npm run generate`.
name: image-actions margo-validate
description: Check a Margo application description, and show each error at its line and column.
branding:
  icon: upload-cloud
  color: blue
inputs:
  directory:
    description: The package's folder, or its description itself.
    required: false
    default: .
  summary:
    description: Write a summary on success. A failure always has one.
    required: false
    default: 'true'
outputs:
  generation:
    description: '`A`, `B`, `C` or `D`.'
  name:
    description: The application's id; for generation A, its name.
  version:
    description: Its version, as it is written.
  error:
    description: Why the step failed. Unset on success.
runs:
  using: node24
  main: ../../dist/actions/margo-validate.js
