# Generated from actions/image-cache-clean/index.ts by `npm run generate`.
name: image-actions image-cache-clean
description: Remove the packages and root file systems that builds have cached on this machine.
branding:
  icon: upload-cloud
  color: blue
inputs:
  packages:
    description: Remove the downloaded packages. This is what happens when neither this nor `workspace` is given.
    required: false
    default: 'false'
  workspace:
    description: Remove kept roots, and what interrupted builds have left. Their output stays.
    required: false
    default: 'false'
  all:
    description: Both of these.
    required: false
    default: 'false'
  provider-id:
    description: Only those of one `os-dist-arch`.
    required: false
  cache-directory:
    description: The folder for downloaded packages. In place of the settings', or `./cache`.
    required: false
  work-directory:
    description: The folder for builds in progress. In place of the settings', or `./workspace`.
    required: false
  dry-run:
    description: Read, show the plan, and write nothing.
    required: false
    default: 'false'
  config:
    description: The settings file. By default `os-image-composer.yml`, if there is one.
    required: false
  log-level:
    description: How much to log; `debug` adds the tools' own output. In place of the settings'. One of `debug`, `info`, `warn`, `error`.
    required: false
  log-file:
    description: A file that the log is also written to. In place of the settings'.
    required: false
  summary:
    description: Write a summary on success. A failure always has one.
    required: false
    default: 'true'
outputs:
  removed:
    description: The folders, as a JSON list.
  changed:
    description: Whether anything was removed; in a dry run, whether anything would be.
  error:
    description: Why the step failed. Unset on success.
runs:
  using: node24
  main: ../../dist/actions/image-cache-clean.js
