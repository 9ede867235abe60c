# Generated from actions/image-compare/index.ts by `npm run generate`.
name: image-actions image-compare
description: Compare the layout and the boot files of two disk images, and find regressions.
branding:
  icon: upload-cloud
  color: blue
inputs:
  from:
    description: 'The earlier image: the path or URL of a raw, QCOW2 or fixed VHD file.'
    required: true
  to:
    description: 'The later image: the path or URL of a raw, QCOW2 or fixed VHD file.'
    required: true
  mode:
    description: How much to report. When empty, the summary is a `diff` and the JSON is `full`. One of `diff`, `summary`, `full`.
    required: false
  hash-images:
    description: Also read each disk whole, for a SHA-256 that does not depend on its container.
    required: false
    default: 'false'
  fail-on:
    description: What fails the step. One of `difference`, `regression`, `never`.
    required: false
    default: difference
  comment:
    description: 'Keep the summary as one comment on the pull request. It needs `pull-requests: write`.'
    required: false
    default: 'false'
  comment-key:
    description: Names the comment. Give each job of a matrix its own, or they replace one another.
    required: false
  pull-request:
    description: The number of the pull request, in place of the event's.
    required: false
  token:
    description: A token for GitHub. Falls back to `GITHUB_TOKEN`.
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
  equality:
    description: '`binary_identical`, `semantically_identical`, `semantically_identical_unverified` or `different`.'
  regressions:
    description: How many regressions there are.
  report:
    description: The path of the JSON report.
  comment-url:
    description: The address of the comment.
  changed:
    description: Whether the comment was written; in a dry run, whether it would be. For the images, see `equality`.
  error:
    description: Why the step failed. Unset on success.
runs:
  using: node24
  main: ../../dist/actions/image-compare.js
