# Checks the latest compose every night, and a release when somebody asks.
name: Release checks

on:
  schedule:
    - cron: "17 3 * * *"
  workflow_dispatch:
    inputs:
      source:
        type: choice
        options: [stable, beta, pungi, pulp]
      version:
        description: Such as 10.1
        required: true
      previous:
        description: The version to list the changes since

permissions:
  contents: read

jobs:
  check:
    uses: org/image-actions/.github/workflows/release-check.yml@v1
    with:
      source: ${{ inputs.source || 'pungi' }}
      version: ${{ inputs.version || '10' }}
      previous: ${{ inputs.previous }}
