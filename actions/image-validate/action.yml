# Generated from actions/image-validate/index.ts by `npm run generate`.
name: image-actions image-validate
description: Check image templates, and show each error at its line and column.
branding:
  icon: upload-cloud
  color: blue
inputs:
  template:
    description: Templates, or folders with some. Separated by commas or newlines.
    required: true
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
  templates:
    description: A JSON list for a matrix, with `index`, `template`, `name`, `base` (the base name), `version`, `arch`, `type` and `firmware`.
  error:
    description: Why the step failed. Unset on success.
runs:
  using: node24
  main: ../../dist/actions/image-validate.js
