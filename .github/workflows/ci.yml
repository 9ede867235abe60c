name: CI

on:
  pull_request:
  workflow_call:

permissions:
  contents: read

concurrency:
  group: ci-${{ github.ref }}
  cancel-in-progress: ${{ github.event_name == 'pull_request' }}

jobs:
  check:
    runs-on: ubuntu-24.04
    timeout-minutes: 90
    steps:
      - uses: actions/checkout@v6
        with:
          persist-credentials: false
      - uses: $/actions/version-check
        with:
          prefix: v
      # The oldest supported Node. The script runs the bundle on Node 24 as well.
      - uses: actions/setup-node@v6
        with:
          node-version: "20.19"
          cache: npm
      - run: bash .ci/run
