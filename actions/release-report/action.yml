# Generated from actions/release-report/index.ts by `npm run generate`.
name: image-actions release-report
description: Merge the results of several `release-check` jobs into one summary and one set of reports.
branding:
  icon: upload-cloud
  color: blue
inputs:
  directory:
    description: The folder with the `results` files of `release-check`. Subfolders are searched too.
    required: true
  plan:
    description: Which results there must be.
    required: false
  output-directory:
    description: The folder for the Markdown, JUnit and JSON reports.
    required: false
    default: reports
  summary:
    description: Write a summary on success. A failure always has one.
    required: false
    default: 'true'
outputs:
  results:
    description: The path of a JSON file with every result and finding. The reports are written when a check fails, too.
  markdown:
    description: The path of the Markdown report, `release-report-<UTC time>.md`, with every finding.
  junit:
    description: The path of the JUnit XML report.
  error:
    description: Why the step failed. Unset on success.
runs:
  using: node24
  main: ../../dist/actions/release-report.js
