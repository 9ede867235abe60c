# Generated from actions/margo-publish/index.ts by `npm run generate`.
name: image-actions margo-publish
description: Publish a Margo application package to an OCI registry, under its version.
branding:
  icon: upload-cloud
  color: blue
inputs:
  directory:
    description: The package's folder, or its description itself.
    required: false
    default: .
  repository:
    description: The registry and the name there, without a tag.
    required: true
  annotations:
    description: Annotations for the manifest, one `key=value` a line, as `version-check` gives them.
    required: false
  plain-http:
    description: Talk to the registry without TLS. One on this machine needs no such leave.
    required: false
    default: 'false'
  token:
    description: The token for GitHub's registry, which no other gets to see. Falls back to `GITHUB_TOKEN`.
    required: false
    default: ${{ github.token }}
  dry-run:
    description: Read, show the plan, and write nothing.
    required: false
    default: 'false'
  summary:
    description: Write a summary on success. A failure always has one.
    required: false
    default: 'true'
outputs:
  reference:
    description: The repository with the tag.
  digest:
    description: The digest of the manifest.
  changed:
    description: Whether anything was written; in a dry run, whether anything would be.
  error:
    description: Why the step failed. Unset on success.
runs:
  using: node24
  main: ../../dist/actions/margo-publish.js
