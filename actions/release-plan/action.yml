# Generated from actions/release-plan/index.ts by `npm run generate`.
name: image-actions release-plan
description: Split the checks of a release into jobs, and list the results that `release-report` must then find.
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
  summary:
    description: Write a summary on success. A failure always has one.
    required: false
    default: 'true'
outputs:
  jobs:
    description: A JSON list for a matrix. Each job has a `name`, the `checks` and `arches` for `release-check`, `changes` if it is to be given `previous`, and the platform to `emulate`, if any.
  plan:
    description: JSON for the `plan` input of `release-report`.
  error:
    description: Why the step failed. Unset on success.
runs:
  using: node24
  main: ../../dist/actions/release-plan.js
