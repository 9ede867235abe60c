# Generated from actions/margo-pull/index.ts by `npm run generate`.
name: image-actions margo-pull
description: Download a Margo application package from an OCI registry, or only verify it.
branding:
  icon: upload-cloud
  color: blue
inputs:
  reference:
    description: The repository with `:tag` or `@digest`. Without either, its highest version is taken.
    required: true
  directory:
    description: Where the files go. When empty, they are only verified.
    required: false
  compare-with:
    description: A package's folder. The step fails unless the registry has the same files.
    required: false
  overwrite:
    description: Replace files in `directory` that have other content, instead of refusing.
    required: false
    default: 'false'
  plain-http:
    description: Talk to the registry without TLS. One on this machine needs no such leave.
    required: false
    default: 'false'
  token:
    description: The token for GitHub's registry, which no other gets to see. Falls back to `GITHUB_TOKEN`.
    required: false
    default: ${{ github.token }}
  summary:
    description: Write a summary on success. A failure always has one.
    required: false
    default: 'true'
outputs:
  digest:
    description: The digest of the manifest.
  version:
    description: The version in the description.
  tags:
    description: The repository's tags, as a JSON list.
  error:
    description: Why the step failed. Unset on success.
runs:
  using: node24
  main: ../../dist/actions/margo-pull.js
