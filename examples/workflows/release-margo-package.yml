# Publish the package when its version loses its -dev, and show the plan on a pull request.
name: Release the application

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: write
  packages: write

jobs:
  release:
    uses: org/image-actions/.github/workflows/margo-release.yml@v1
    with:
      directory: app
      repository: ghcr.io/${{ github.repository }}/app
      tag: true
      dry_run: ${{ github.event_name == 'pull_request' }}
