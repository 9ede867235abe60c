name: Publish to S3

on:
  workflow_call:
    inputs:
      bucket:
        description: The name of the S3 bucket.
        type: string
        required: true
      artifact_name:
        description: The workflow artifact with the builds.
        type: string
        default: ""
      artifact_pattern:
        description: A glob for several artifacts. With neither this nor a name, all of the run's artifacts are taken.
        type: string
        default: ""
      role_to_assume:
        description: "An AWS role to assume by OIDC. The calling job needs `id-token: write`."
        type: string
        default: ""
      region:
        description: The bucket's region.
        type: string
        default: us-east-1
      endpoint:
        description: An S3 server other than AWS.
        type: string
        default: ""
      overwrite:
        description: Replace other bytes under a name that is already taken.
        type: boolean
        default: false
      dry_run:
        description: Read, show the plan, and write nothing.
        type: boolean
        default: false
    secrets:
      AWS_ACCESS_KEY_ID:
        description: With AWS_SECRET_ACCESS_KEY, when no role is assumed.
        required: false
      AWS_SECRET_ACCESS_KEY:
        required: false
      AWS_SESSION_TOKEN:
        required: false
    outputs:
      builds:
        description: The base names of the builds, as a JSON list.
        value: ${{ jobs.find.outputs.builds }}

# No `permissions` here: asking for `id-token: write` would break every caller that uses keys and does not grant it.

jobs:
  find:
    name: Find the builds
    runs-on: ubuntu-24.04
    outputs:
      builds: ${{ steps.parse.outputs.builds }}
      patterns: ${{ steps.parse.outputs.subfolder-patterns }}
    steps:
      - name: Download the artifacts
        uses: actions/download-artifact@v7
        with:
          name: ${{ inputs.artifact_name }}
          pattern: ${{ inputs.artifact_pattern }}
          path: builds

      - name: Require an artifact
        run: |
          if [[ ! -d builds ]]; then
            echo '::error::No artifact of this run matches. Check artifact_pattern, and that this job needs the one that uploads.'
            exit 1
          fi

      - name: Read the builds
        id: parse
        uses: $/actions/release-parse
        with:
          directory: builds
          subfolders: true

  publish:
    name: Publish ${{ matrix.base_name }}
    needs: find
    runs-on: ubuntu-24.04
    strategy:
      fail-fast: false
      matrix:
        base_name: ${{ fromJSON(needs.find.outputs.builds) }}
    concurrency:
      group: image-actions-s3-${{ inputs.bucket }}-${{ matrix.base_name }}
      queue: max
    steps:
      - name: Download the artifacts of this build
        uses: actions/download-artifact@v7
        with:
          name: ${{ inputs.artifact_name }}
          pattern: ${{ inputs.artifact_name == '' && fromJSON(needs.find.outputs.patterns || '{}')[matrix.base_name] || inputs.artifact_pattern }}
          merge-multiple: true
          path: builds

      # A lone artifact is unpacked without a folder of its own, so the pattern above may have named its subfolders.
      - name: See whether that found anything
        id: narrowed
        run: if [[ -d builds ]]; then echo found=true >>"$GITHUB_OUTPUT"; fi

      - name: Download the only artifact
        if: steps.narrowed.outputs.found != 'true'
        uses: actions/download-artifact@v7
        with:
          pattern: ${{ inputs.artifact_pattern }}
          path: builds

      - name: Assume the role
        if: inputs.role_to_assume != ''
        uses: aws-actions/configure-aws-credentials@v6
        with:
          role-to-assume: ${{ inputs.role_to_assume }}
          aws-region: ${{ inputs.region }}

      - name: Publish
        uses: $/actions/s3-publish
        with:
          directory: builds
          subfolders: true
          base-name: ${{ matrix.base_name }}
          bucket: ${{ inputs.bucket }}
          region: ${{ inputs.region }}
          endpoint: ${{ inputs.endpoint }}
          overwrite: ${{ inputs.overwrite }}
          dry-run: ${{ inputs.dry_run }}
        env:
          AWS_ACCESS_KEY_ID: ${{ inputs.role_to_assume != '' && env.AWS_ACCESS_KEY_ID || secrets.AWS_ACCESS_KEY_ID }}
          AWS_SECRET_ACCESS_KEY: ${{ inputs.role_to_assume != '' && env.AWS_SECRET_ACCESS_KEY || secrets.AWS_SECRET_ACCESS_KEY }}
          AWS_SESSION_TOKEN: ${{ inputs.role_to_assume != '' && env.AWS_SESSION_TOKEN || secrets.AWS_SESSION_TOKEN }}
