# Releases this project: a version in package.json without a suffix gets its tag, and the major tag follows it.
name: Release

on:
  push:
    branches: [main, "release-*"]

permissions:
  contents: read

# Every push is checked and tagged in its turn. Otherwise the next `-dev` could overtake a release, or cancel it.
concurrency:
  group: release
  queue: max

jobs:
  ci:
    uses: $/.github/workflows/ci.yml

  tag:
    needs: ci
    runs-on: ubuntu-24.04
    permissions:
      contents: write
    steps:
      - uses: actions/checkout@v6
        with:
          persist-credentials: false
      - uses: $/actions/version-tag
        with:
          prefix: v
          major-tag: true
