# Show what a pull request changes in the image, and fail it on a regression.
name: Compare with the last release

on: pull_request

permissions:
  contents: read
  pull-requests: write

jobs:
  compare:
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v6
        with:
          persist-credentials: false
      - run: make disk.qcow2
      - uses: org/image-actions/actions/image-compare@v1
        with:
          from: https://example.com/releases/latest.qcow2
          to: disk.qcow2
          fail-on: regression
          comment: true
