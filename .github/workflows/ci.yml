name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

concurrency:
  group: ci-${{ github.ref }}
  cancel-in-progress: ${{ github.event_name == 'pull_request' }}

jobs:
  check:
    runs-on: ubuntu-24.04
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v6
        with:
          persist-credentials: false
      # The oldest supported Node. The script runs the bundle on Node 24 as well.
      - uses: actions/setup-node@v6
        with:
          node-version: "20.19"
          cache: npm
      - run: bash .ci/run
