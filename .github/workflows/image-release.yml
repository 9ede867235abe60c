name: Build and release images

on:
  workflow_call:
    inputs:
      templates:
        description: Templates in the calling repository, or folders with some. Separated by commas or newlines.
        type: string
        required: true
      config:
        description: The settings file. By default os-image-composer.yml, if there is one.
        type: string
        default: ""
      previous_image:
        description: The URL of the image to compare each with. {0} stands for the image's name, and {1} for its architecture.
        type: string
        default: ""
      expect:
        description: The text on the console that ends the boot test. By default a login prompt.
        type: string
        default: ""
      boot_timeout:
        description: Minutes to wait for it.
        type: number
        default: 10
      bucket:
        description: The S3 bucket. With neither this nor oracle_profile, the builds are only kept as workflow artifacts.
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
      oracle_profile:
        description: The path of a profile. With it, each disk also goes to Oracle.
        type: string
        default: ""
      release_to_marketplace:
        description: Go on to an artifact and a submitted revision.
        type: boolean
        default: false
      overwrite:
        description: Replace other bytes under a name that is already taken.
        type: boolean
        default: false
      dry_run:
        description: Build and test, show the plan for publishing, and publish nothing.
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
      OCI_CLI_USER:
        required: false
      OCI_CLI_TENANCY:
        required: false
      OCI_CLI_FINGERPRINT:
        required: false
      OCI_CLI_KEY_CONTENT:
        required: false
      OCI_COMPARTMENT_ID:
        required: false
      OCI_OBJECT_STORAGE_NAMESPACE:
        required: false
      MATTERMOST_WEBHOOK_URL:
        required: false
      SECURE_BOOT_DB_KEY:
        description: The signing key in PEM, in place of the file that a template names.
        required: false
    outputs:
      templates:
        description: The templates with the base names of their builds, as a JSON list.
        value: ${{ jobs.validate.outputs.templates }}

# No `permissions` here: asking for `id-token: write` would break every caller that uses keys and does not grant it.

jobs:
  validate:
    name: Validate the templates
    runs-on: ubuntu-24.04
    outputs:
      templates: ${{ steps.validate.outputs.templates }}
    steps:
      - uses: actions/checkout@v6
        with:
          persist-credentials: false

      - name: Validate
        id: validate
        uses: $/actions/image-validate
        with:
          template: ${{ inputs.templates }}
          config: ${{ inputs.config }}
        env:
          SECURE_BOOT_DB_KEY: ${{ secrets.SECURE_BOOT_DB_KEY }}

  # A template's commands run as root here, so this job gets none of the credentials that publish.
  build:
    name: Build ${{ matrix.image.template }}
    needs: validate
    runs-on: ${{ matrix.image.arch == 'aarch64' && 'ubuntu-24.04-arm' || 'ubuntu-24.04' }}
    permissions:
      contents: read
    strategy:
      fail-fast: false
      matrix:
        image: ${{ fromJSON(needs.validate.outputs.templates) }}
    steps:
      - uses: actions/checkout@v6
        with:
          persist-credentials: false

      - name: Check that the profile knows the name
        if: inputs.oracle_profile != '' && matrix.image.type == 'raw'
        uses: $/actions/oci-resolve
        with:
          image: ${{ matrix.image.base }}.qcow2
          profile: ${{ inputs.oracle_profile }}
          preflight: false
          summary: false

      - name: Build
        id: build
        uses: $/actions/image-build
        with:
          template: ${{ matrix.image.template }}
          config: ${{ inputs.config }}
          output-directory: ${{ runner.temp }}/build
          qcow2: ${{ inputs.oracle_profile != '' && matrix.image.type == 'raw' }}
        env:
          SECURE_BOOT_DB_KEY: ${{ secrets.SECURE_BOOT_DB_KEY }}

      - name: Inspect
        if: matrix.image.type != 'img'
        uses: $/actions/image-inspect
        with:
          image: ${{ steps.build.outputs.image }}

      - name: Compare with the previous image
        if: matrix.image.type != 'img' && inputs.previous_image != ''
        uses: $/actions/image-compare
        with:
          from: ${{ format(inputs.previous_image, matrix.image.name, matrix.image.arch) }}
          to: ${{ steps.build.outputs.image }}
          fail-on: regression

      - name: Open KVM to the runner's user
        run: if [[ $RUNNER_ENVIRONMENT == github-hosted && -e /dev/kvm ]]; then sudo chmod 666 /dev/kvm; fi

      - name: Boot
        id: boot
        if: matrix.image.type != 'img'
        uses: $/actions/image-boot-test
        with:
          image: ${{ steps.build.outputs.image }}
          firmware: ${{ matrix.image.firmware }}
          expect: ${{ inputs.expect }}
          timeout: ${{ inputs.boot_timeout }}

      - name: Keep the console of a failed boot
        if: failure() && steps.boot.outputs.log != ''
        uses: actions/upload-artifact@v6
        with:
          name: console-${{ matrix.image.base }}-${{ matrix.image.index }}
          path: ${{ steps.boot.outputs.log }}
          overwrite: true

      - name: Drop the disk that is no artifact
        run: rm -f -- "$RUNNER_TEMP"/build/disk/*.raw

      - name: Keep the build
        uses: actions/upload-artifact@v6
        with:
          name: image-${{ matrix.image.base }}-${{ matrix.image.index }}
          path: ${{ runner.temp }}/build
          compression-level: 1
          overwrite: true

  # A job of its own, so that running it again publishes the same bytes.
  publish:
    name: Publish ${{ matrix.image.base }}
    needs: [validate, build]
    if: inputs.bucket != '' || inputs.oracle_profile != ''
    runs-on: ubuntu-24.04
    strategy:
      fail-fast: false
      matrix:
        image: ${{ fromJSON(needs.validate.outputs.templates) }}
    # The versions of one image share a listing, which takes one revision at a time.
    concurrency:
      group: image-actions-release-${{ matrix.image.name }}-${{ matrix.image.arch }}
      queue: max
    steps:
      - name: Check out the profile
        if: inputs.oracle_profile != ''
        uses: actions/checkout@v6
        with:
          persist-credentials: false

      - name: Download the build
        uses: actions/download-artifact@v7
        with:
          name: image-${{ matrix.image.base }}-${{ matrix.image.index }}
          path: ${{ runner.temp }}/build

      - name: Find the disk for Oracle
        id: disk
        if: inputs.oracle_profile != '' && matrix.image.type == 'raw'
        run: find "$RUNNER_TEMP/build" -name '*.qcow2' -printf 'path=%p\n' >>"$GITHUB_OUTPUT"

      - name: Assume the role
        if: inputs.role_to_assume != ''
        uses: aws-actions/configure-aws-credentials@v6
        with:
          role-to-assume: ${{ inputs.role_to_assume }}
          aws-region: ${{ inputs.region }}

      - name: Publish
        if: inputs.bucket != '' || steps.disk.outputs.path != ''
        uses: $/actions/publish
        with:
          directory: ${{ inputs.bucket != '' && format('{0}/build', runner.temp) || '' }}
          bucket: ${{ inputs.bucket }}
          region: ${{ inputs.region }}
          endpoint: ${{ inputs.endpoint }}
          image: ${{ steps.disk.outputs.path }}
          profile: ${{ inputs.oracle_profile }}
          release-to-marketplace: ${{ inputs.release_to_marketplace && steps.disk.outputs.path != '' }}
          overwrite: ${{ inputs.overwrite }}
          dry-run: ${{ inputs.dry_run }}
        env:
          AWS_ACCESS_KEY_ID: ${{ inputs.role_to_assume != '' && env.AWS_ACCESS_KEY_ID || secrets.AWS_ACCESS_KEY_ID }}
          AWS_SECRET_ACCESS_KEY: ${{ inputs.role_to_assume != '' && env.AWS_SECRET_ACCESS_KEY || secrets.AWS_SECRET_ACCESS_KEY }}
          AWS_SESSION_TOKEN: ${{ inputs.role_to_assume != '' && env.AWS_SESSION_TOKEN || secrets.AWS_SESSION_TOKEN }}
          OCI_CLI_USER: ${{ secrets.OCI_CLI_USER }}
          OCI_CLI_TENANCY: ${{ secrets.OCI_CLI_TENANCY }}
          OCI_CLI_FINGERPRINT: ${{ secrets.OCI_CLI_FINGERPRINT }}
          OCI_CLI_KEY_CONTENT: ${{ secrets.OCI_CLI_KEY_CONTENT }}
          OCI_CLI_REGION: ${{ vars.OCI_CLI_REGION }}
          OCI_COMPARTMENT_ID: ${{ secrets.OCI_COMPARTMENT_ID }}
          OCI_OBJECT_STORAGE_NAMESPACE: ${{ secrets.OCI_OBJECT_STORAGE_NAMESPACE }}
          OCI_OBJECT_STORAGE_BUCKET: ${{ vars.OCI_OBJECT_STORAGE_BUCKET }}
          MATTERMOST_WEBHOOK_URL: ${{ secrets.MATTERMOST_WEBHOOK_URL }}
          MATTERMOST_CHANNEL: ${{ vars.MATTERMOST_CHANNEL }}
