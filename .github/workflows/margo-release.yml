name: Release a Margo package

on:
  workflow_call:
    inputs:
      directory:
        description: The package's folder in the calling repository.
        type: string
        default: .
      repository:
        description: The registry and the name there, without a tag. For GitHub's, the calling job needs `packages` set to write.
        type: string
        required: true
      prefix:
        description: What the package's git tags begin with in a monorepo, such as app/.
        type: string
        default: ""
      tag:
        description: Also give a published version its git tag. The calling job needs `contents` set to write.
        type: boolean
        default: false
      plain_http:
        description: Talk to the registry without TLS.
        type: boolean
        default: false
      dry_run:
        description: Read, show the plan, and write nothing.
        type: boolean
        default: false
    secrets:
      REGISTRY_USERNAME:
        description: With REGISTRY_PASSWORD, for a registry other than GitHub's.
        required: false
      REGISTRY_PASSWORD:
        required: false
    outputs:
      reference:
        description: The repository with the tag. Empty for a version that is no release.
        value: ${{ jobs.release.outputs.reference }}
      digest:
        description: The digest of the manifest.
        value: ${{ jobs.release.outputs.digest }}
      changed:
        description: Whether the registry was written to; in a dry run, whether it would be.
        value: ${{ jobs.release.outputs.changed }}

# No `permissions` here: which are needed depends on the registry and on `tag`.

jobs:
  release:
    name: Release ${{ inputs.directory }}
    runs-on: ubuntu-24.04
    # A registry cannot refuse the second of two writes at once.
    concurrency:
      group: image-actions-margo-${{ inputs.repository }}
      queue: max
    outputs:
      reference: ${{ steps.publish.outputs.reference }}
      digest: ${{ steps.publish.outputs.digest }}
      changed: ${{ steps.publish.outputs.changed == 'true' }}
    env:
      REGISTRY_USERNAME: ${{ secrets.REGISTRY_USERNAME }}
      REGISTRY_PASSWORD: ${{ secrets.REGISTRY_PASSWORD }}
    steps:
      - uses: actions/checkout@v6
        with:
          persist-credentials: false

      - name: Validate
        id: validate
        uses: $/actions/margo-validate
        with:
          directory: ${{ inputs.directory }}

      - name: Check the version
        id: version
        uses: $/actions/version-check
        with:
          directory: ${{ inputs.directory }}
          prefix: ${{ inputs.prefix }}
          version: ${{ steps.validate.outputs.version }}

      - name: Publish
        id: publish
        if: steps.version.outputs.released == 'true'
        uses: $/actions/margo-publish
        with:
          directory: ${{ inputs.directory }}
          repository: ${{ inputs.repository }}
          annotations: ${{ steps.version.outputs.annotations }}
          plain-http: ${{ inputs.plain_http }}
          dry-run: ${{ inputs.dry_run }}

      - name: Pull it back and compare
        if: steps.version.outputs.released == 'true' && !inputs.dry_run
        uses: $/actions/margo-pull
        with:
          reference: ${{ steps.publish.outputs.reference }}
          compare-with: ${{ inputs.directory }}
          plain-http: ${{ inputs.plain_http }}

      - name: Tag
        if: steps.version.outputs.released == 'true' && inputs.tag
        uses: $/actions/version-tag
        with:
          directory: ${{ inputs.directory }}
          prefix: ${{ inputs.prefix }}
          version: ${{ steps.validate.outputs.version }}
          dry-run: ${{ inputs.dry_run }}
