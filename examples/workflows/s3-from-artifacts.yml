# Build several flavours side by side, then publish each with an AWS role and no stored keys.
name: Build and publish

on:
  push:
    tags: ["*"]

permissions:
  contents: read

jobs:
  build:
    runs-on: ubuntu-24.04
    strategy:
      matrix:
        flavour: [kvm-amd64, aws-amd64]
    steps:
      - uses: actions/checkout@v6
      - run: ./build "$FLAVOUR" out
        env:
          FLAVOUR: ${{ matrix.flavour }}
      - uses: actions/upload-artifact@v6
        with:
          name: build-${{ matrix.flavour }}
          path: out

  publish:
    needs: build
    permissions:
      contents: read
      id-token: write
    uses: org/image-actions/.github/workflows/s3-publish.yml@v1
    with:
      artifact_pattern: build-*
      bucket: ${{ vars.RELEASE_BUCKET }}
      region: ${{ vars.AWS_REGION }}
      role_to_assume: ${{ vars.RELEASE_ROLE }}
