# Releases this project: a version in package.json without a suffix gets its tag, and the major tag follows it.
name: Release

on:
  push:
    branches: [main, "release-*"]

permissions:
  contents: read

jobs:
  ci:
    uses: $/.github/workflows/ci.yml

  tag:
    needs: ci
    runs-on: ubuntu-24.04
    permissions:
      contents: write
    concurrency:
      group: release
      queue: max
    steps:
      - uses: actions/checkout@v6
        with:
          persist-credentials: false
      - uses: $/actions/version-tag
        with:
          prefix: v
          major-tag: true
