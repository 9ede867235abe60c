name: Version

on:
  pull_request:
  push:
    branches: [main, "release-*"]

permissions:
  contents: read

jobs:
  check:
    if: github.event_name == 'pull_request'
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v6
      - uses: org/image-actions/actions/version-check@v1

  tag:
    if: github.event_name == 'push'
    runs-on: ubuntu-24.04
    permissions:
      contents: write
    steps:
      - uses: actions/checkout@v6
      - uses: org/image-actions/actions/version-tag@v1
        with:
          support-branch: true
