# Generated from actions/notify/index.ts by `npm run generate`.
name: image-actions notify
description: Tell a Mattermost channel how a release ended.
branding:
  icon: upload-cloud
  color: blue
inputs:
  text:
    description: Markdown of your own.
    required: false
  release:
    description: The `release` output of the step before.
    required: false
  status:
    description: How the job went, as in `job.status`. One of `success`, `failure`, `cancelled`.
    required: false
    default: success
  reason:
    description: Why it failed, such as a step's `error` output. Shown as plain text.
    required: false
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
  changed:
    description: Whether the message was delivered; in a dry run, true.
  error:
    description: Why the step failed. Unset on success.
runs:
  using: node24
  main: ../../dist/actions/notify.js
