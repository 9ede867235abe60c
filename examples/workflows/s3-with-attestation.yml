# Publish from the job that built the files, and attest what was published.
name: Build, publish and attest

on:
  workflow_dispatch:

permissions:
  contents: read
  id-token: write
  attestations: write

jobs:
  release:
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v6
      - run: ./build kvm-amd64 out
      - uses: aws-actions/configure-aws-credentials@v6
        with:
          role-to-assume: ${{ vars.RELEASE_ROLE }}
          aws-region: ${{ vars.AWS_REGION }}
      - id: publish
        uses: org/image-actions/s3-publish@v1
        with:
          directory: out
          bucket: ${{ vars.RELEASE_BUCKET }}
      - uses: actions/attest-build-provenance@v3
        with:
          subject-checksums: ${{ steps.publish.outputs.checksums-file }}
