# Build, boot and publish every template of a folder when a version is tagged.
name: Release the images

on:
  push:
    tags: ["v*"]

permissions:
  contents: read

jobs:
  release:
    uses: org/image-actions/.github/workflows/image-release.yml@v1
    with:
      templates: templates
      previous_image: https://example.com/latest/{0}-{1}.qcow2
      bucket: my-releases
    secrets:
      AWS_ACCESS_KEY_ID: ${{ secrets.AWS_ACCESS_KEY_ID }}
      AWS_SECRET_ACCESS_KEY: ${{ secrets.AWS_SECRET_ACCESS_KEY }}
