# Generated from actions/release-check/index.ts by `npm run generate`.
name: image-actions release-check
description: Check that a finished release of an RPM distribution is consistent, signed, reachable and installable.
branding:
  icon: upload-cloud
  color: blue
inputs:
  source:
    description: 'A source of the profile: `stable`, `beta`, `pungi` or `pulp`. Falls back to `ALMA_SOURCE`, then to the only source that the profile has.'
    required: false
  version:
    description: Such as `'10.1'`, in quotes; a compose may be named by its major version alone. Falls back to `ALMA_VERSION`.
    required: false
  arches:
    description: The architectures. Falls back to `ALMA_ARCHES`, then to the profile's `default-arches`. Separated by commas or newlines.
    required: false
  repos:
    description: The repositories. Falls back to `ALMA_REPOS`, then to all. The parity checks always read all. Separated by commas or newlines.
    required: false
  checks:
    description: Ids of checks, or `host`, `container` or `all`. `srpm-consistency` runs only when it is named. Separated by commas or newlines.
    required: false
    default: all
  profile:
    description: A built-in profile, or the path of a profile file.
    required: false
    default: almalinux
  base-url:
    description: Replaces the source's root for every architecture, to check a staging mirror. It may hold a user and a password.
    required: false
  key-url:
    description: The URL or path of the signing key, in place of the profile's.
    required: false
  key-fingerprint:
    description: The keys to trust, in place of the profile's. Separated by commas or newlines.
    required: false
  previous:
    description: An earlier version, or the URL of its root. Lists the added, removed, upgraded and downgraded packages.
    required: false
  hash-isos:
    description: Also download every ISO, as a stream, and compare its SHA-256 with `CHECKSUM`.
    required: false
    default: 'false'
  engine:
    description: The container engine. Without it, the first that works. One of `docker`, `podman`.
    required: false
  output-directory:
    description: The folder for the Markdown, JUnit and JSON reports.
    required: false
    default: reports
  cache-directory:
    description: Where parsed metadata is kept between runs. Without it, `~/.cache/image-actions/rpm`.
    required: false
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
  main: ../../dist/actions/release-check.js
