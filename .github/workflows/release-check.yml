name: Check a release

on:
  workflow_call:
    inputs:
      source:
        description: A source of the profile, such as stable, beta, pungi or pulp.
        type: string
        default: ""
      version:
        description: The version, in quotes.
        type: string
        required: true
      arches:
        description: The architectures, separated by commas. Empty for the profile's default.
        type: string
        default: ""
      repos:
        description: The repositories, separated by commas. Empty for all.
        type: string
        default: ""
      checks:
        description: Ids of checks, or host, container or all.
        type: string
        default: all
      profile:
        description: A built-in profile, or the path of a profile file in the calling repository.
        type: string
        default: almalinux
      base_url:
        description: Replaces the source's root for every architecture.
        type: string
        default: ""
      key_url:
        description: The URL of the signing key, or its path in the calling repository, in place of the profile's.
        type: string
        default: ""
      key_fingerprint:
        description: The keys to trust, in place of the profile's.
        type: string
        default: ""
      previous:
        description: An earlier version, or the URL of its root, to list the changed packages.
        type: string
        default: ""
      hash_isos:
        description: Also download and hash every ISO.
        type: boolean
        default: false
      artifact_name:
        description: The artifact with the reports. Give each call in one run its own.
        type: string
        default: release-report
    secrets:
      BASE_URL:
        description: In place of base_url, for a URL with a user and a password.
        required: false
  workflow_dispatch:
    inputs:
      source:
        description: "Source: stable, beta, pungi or pulp"
        type: string
        default: stable
      version:
        description: Version, such as 10.1
        type: string
        required: true
      arches:
        description: Architectures, separated by commas (empty for the default)
        type: string
      repos:
        description: Repositories, separated by commas (empty for all)
        type: string
      checks:
        description: Ids of checks, or host, container or all
        type: string
        default: all
      profile:
        description: A built-in profile, or the path of a profile file
        type: string
        default: almalinux
      base_url:
        description: The root of a staging mirror to check instead
        type: string
      key_url:
        description: Another signing key's URL
        type: string
      key_fingerprint:
        description: That key's fingerprint
        type: string
      previous:
        description: An earlier version, to list the changed packages
        type: string
      hash_isos:
        description: Download and hash every ISO
        type: boolean
        default: false

permissions:
  contents: read

env:
  ARTIFACT: ${{ inputs.artifact_name || 'release-report' }}
  NEEDS_CHECKOUT: ${{ inputs.profile != 'almalinux' || (inputs.key_url != '' && !startsWith(inputs.key_url, 'http')) }}

jobs:
  plan:
    name: Plan
    runs-on: ubuntu-24.04
    outputs:
      jobs: ${{ steps.plan.outputs.jobs }}
      plan: ${{ steps.plan.outputs.plan }}
    steps:
      - name: Check out the profile
        if: env.NEEDS_CHECKOUT == 'true'
        uses: actions/checkout@v6
        with:
          persist-credentials: false

      - name: Split the checks into jobs
        id: plan
        uses: $/actions/release-plan
        with:
          source: ${{ inputs.source }}
          version: ${{ inputs.version }}
          arches: ${{ inputs.arches }}
          repos: ${{ inputs.repos }}
          checks: ${{ inputs.checks }}
          profile: ${{ inputs.profile }}
          base-url: ${{ inputs.base_url || secrets.BASE_URL }}
          key-fingerprint: ${{ inputs.key_fingerprint }}
          previous: ${{ inputs.previous }}
          summary: false

  check:
    name: Check ${{ matrix.job.name }}
    needs: plan
    runs-on: ubuntu-24.04
    strategy:
      fail-fast: false
      matrix:
        job: ${{ fromJSON(needs.plan.outputs.jobs) }}
    steps:
      - name: Check out the profile
        if: env.NEEDS_CHECKOUT == 'true'
        uses: actions/checkout@v6
        with:
          persist-credentials: false

      - name: Register QEMU with binfmt
        if: matrix.job.emulate != ''
        uses: docker/setup-qemu-action@v4
        with:
          platforms: ${{ matrix.job.emulate }}

      - name: Check
        id: check
        uses: $/actions/release-check
        with:
          source: ${{ inputs.source }}
          version: ${{ inputs.version }}
          arches: ${{ matrix.job.arches }}
          repos: ${{ inputs.repos }}
          checks: ${{ matrix.job.checks }}
          profile: ${{ inputs.profile }}
          base-url: ${{ inputs.base_url || secrets.BASE_URL }}
          key-url: ${{ inputs.key_url }}
          key-fingerprint: ${{ inputs.key_fingerprint }}
          previous: ${{ matrix.job.changes && inputs.previous || '' }}
          hash-isos: ${{ inputs.hash_isos }}
          output-directory: ${{ runner.temp }}/reports
          summary: false

      - name: Keep the results
        if: ${{ !cancelled() && steps.check.outputs.results != '' }}
        uses: actions/upload-artifact@v6
        with:
          name: ${{ env.ARTIFACT }}--${{ matrix.job.name }}
          path: ${{ steps.check.outputs.results }}
          overwrite: true

  report:
    name: Report
    needs: [plan, check]
    if: ${{ !cancelled() && needs.plan.result == 'success' }}
    runs-on: ubuntu-24.04
    steps:
      - name: Download the results
        uses: actions/download-artifact@v7
        with:
          pattern: ${{ env.ARTIFACT }}--*
          path: results

      - name: Merge
        id: report
        uses: $/actions/release-report
        with:
          directory: results
          plan: ${{ needs.plan.outputs.plan }}

      - name: Keep the reports
        if: ${{ !cancelled() && steps.report.outputs.results != '' }}
        uses: actions/upload-artifact@v6
        with:
          name: ${{ env.ARTIFACT }}
          path: |
            ${{ steps.report.outputs.markdown }}
            ${{ steps.report.outputs.junit }}
            ${{ steps.report.outputs.results }}
          overwrite: true
