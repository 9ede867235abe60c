name: Oracle Cloud Marketplace

on:
  workflow_call:
    inputs:
      image_source_type:
        description: "'QCOW2 file URL', 'Compute Image OCID' or 'Artifact OCID'. Detected when empty."
        type: string
        default: ""
      image_source_data:
        description: The URL or OCID. Give a signed URL as the secret IMAGE_SOURCE_URL instead.
        type: string
        default: ""
      release_to_marketplace:
        description: Go on to an artifact and a submitted revision.
        type: boolean
        default: false
      notify_mattermost:
        description: Tell Mattermost how it ended.
        type: boolean
        default: true
      profile:
        description: A built-in profile, or the path of one in the calling repository.
        type: string
        default: almalinux
      sha256:
        description: The SHA-256 that the QCOW2 file must have.
        type: string
        default: ""
      code_name:
        description: The release's code name, in place of the profile's.
        type: string
        default: ""
      check_disk:
        description: Check the disk's bootloader against the file name and the profile before the upload.
        type: boolean
        default: true
      overwrite:
        description: Replace other bytes under a name that is already taken.
        type: boolean
        default: false
      dry_run:
        description: Read, show the plan, and write nothing.
        type: boolean
        default: false
      import_timeout:
        description: Minutes to wait for the import.
        type: number
        default: 30
      artifact_timeout:
        description: Minutes to wait for the artifact.
        type: number
        default: 45
      revision_timeout:
        description: Minutes to wait for each change to a revision.
        type: number
        default: 5
    secrets:
      OCI_CLI_USER:
        required: true
      OCI_CLI_TENANCY:
        required: true
      OCI_CLI_FINGERPRINT:
        required: true
      OCI_CLI_KEY_CONTENT:
        required: true
      OCI_COMPARTMENT_ID:
        required: true
      OCI_OBJECT_STORAGE_NAMESPACE:
        description: Needed when the source is a URL.
        required: false
      MATTERMOST_WEBHOOK_URL:
        required: false
      IMAGE_SOURCE_URL:
        description: Used when image_source_data is empty. GitHub prints inputs in the log, and hides secrets.
        required: false
    outputs:
      image_id:
        description: The OCID of the Compute image.
        value: ${{ jobs.release.outputs.image_id }}
      artifact_id:
        description: The OCID of the Marketplace artifact.
        value: ${{ jobs.release.outputs.artifact_id }}
      revision_id:
        description: The OCID of the listing revision.
        value: ${{ jobs.release.outputs.revision_id }}
      package_id:
        description: The OCID of the package.
        value: ${{ jobs.release.outputs.package_id }}
      package_version:
        description: The version on the Marketplace.
        value: ${{ jobs.release.outputs.package_version }}
      changed:
        description: Whether anything was written; in a dry run, whether anything would be.
        value: ${{ jobs.release.outputs.changed }}

  workflow_dispatch:
    inputs:
      image_source_type:
        description: What to start from
        type: choice
        options: [QCOW2 file URL, Compute Image OCID, Artifact OCID]
        default: QCOW2 file URL
      image_source_data:
        description: Its URL or OCID
        type: string
        required: true
      release_to_marketplace:
        description: Go on to an artifact and a submitted revision
        type: boolean
        default: false
      notify_mattermost:
        description: Tell Mattermost how it ended
        type: boolean
        default: true
      profile:
        description: A built-in profile, or the path of one in this repository
        type: string
        default: almalinux
      sha256:
        description: The SHA-256 that the QCOW2 file must have
        type: string
      code_name:
        description: The release's code name, in place of the profile's
        type: string
      check_disk:
        description: Check the disk's bootloader before the upload
        type: boolean
        default: true
      overwrite:
        description: Replace other bytes under a name that is already taken
        type: boolean
        default: false
      dry_run:
        description: Read, show the plan, and write nothing
        type: boolean
        default: false
      import_timeout:
        description: Minutes to wait for the import
        type: number
        default: 30
      artifact_timeout:
        description: Minutes to wait for the artifact
        type: number
        default: 45
      revision_timeout:
        description: Minutes to wait for each change to a revision
        type: number
        default: 5

permissions:
  contents: read

env:
  OCI_CLI_USER: ${{ secrets.OCI_CLI_USER }}
  OCI_CLI_TENANCY: ${{ secrets.OCI_CLI_TENANCY }}
  OCI_CLI_FINGERPRINT: ${{ secrets.OCI_CLI_FINGERPRINT }}
  OCI_CLI_KEY_CONTENT: ${{ secrets.OCI_CLI_KEY_CONTENT }}
  OCI_CLI_REGION: ${{ vars.OCI_CLI_REGION }}
  OCI_COMPARTMENT_ID: ${{ secrets.OCI_COMPARTMENT_ID }}
  OCI_OBJECT_STORAGE_NAMESPACE: ${{ secrets.OCI_OBJECT_STORAGE_NAMESPACE }}
  OCI_OBJECT_STORAGE_BUCKET: ${{ vars.OCI_OBJECT_STORAGE_BUCKET }}
  MATTERMOST_CHANNEL: ${{ vars.MATTERMOST_CHANNEL }}

jobs:
  # A job's concurrency group is fixed before it starts, so finding the listing takes a job of its own.
  identify:
    name: Find the listing
    runs-on: ubuntu-24.04
    outputs:
      listing_key: ${{ steps.resolve.outputs.listing-key }}
      name: ${{ steps.resolve.outputs.name }}
    steps:
      - name: Check out the profile
        if: inputs.profile != '' && inputs.profile != 'almalinux'
        uses: actions/checkout@v6
        with:
          persist-credentials: false

      - name: Read the name
        id: resolve
        uses: $/actions/oci-resolve
        with:
          image: ${{ inputs.image_source_data || secrets.IMAGE_SOURCE_URL }}
          source-type: ${{ inputs.image_source_type }}
          profile: ${{ inputs.profile }}
          code-name: ${{ inputs.code_name }}
          dry-run: ${{ inputs.dry_run }}
          preflight: false
          summary: false

      - name: Notify
        if: failure() && inputs.notify_mattermost
        uses: $/actions/notify
        with:
          text: An image did not reach Oracle Cloud.
          status: failure
          reason: ${{ steps.resolve.outputs.error }}
          dry-run: ${{ inputs.dry_run }}
          summary: false
        env:
          MATTERMOST_WEBHOOK_URL: ${{ secrets.MATTERMOST_WEBHOOK_URL }}

  release:
    name: Release ${{ needs.identify.outputs.name }}
    needs: identify
    runs-on: ubuntu-24.04
    # Oracle allows one revision in progress per listing. Without `queue`, a third run would cancel the second.
    concurrency:
      group: image-actions-oci-${{ needs.identify.outputs.listing_key }}
      queue: max
    outputs:
      image_id: ${{ steps.import.outputs.image-id || steps.resolve.outputs.image-id }}
      artifact_id: ${{ steps.artifact.outputs.artifact-id || steps.resolve.outputs.artifact-id }}
      revision_id: ${{ steps.submit.outputs.revision-id }}
      package_id: ${{ steps.submit.outputs.package-id }}
      package_version: ${{ steps.resolve.outputs.package-version }}
      changed: ${{ steps.summary.outputs.changed }}
    steps:
      - name: Check out the profile
        if: inputs.profile != '' && inputs.profile != 'almalinux'
        uses: actions/checkout@v6
        with:
          persist-credentials: false

      - name: Check everything
        id: resolve
        uses: $/actions/oci-resolve
        with:
          image: ${{ inputs.image_source_data || secrets.IMAGE_SOURCE_URL }}
          source-type: ${{ inputs.image_source_type }}
          profile: ${{ inputs.profile }}
          code-name: ${{ inputs.code_name }}
          sha256: ${{ inputs.sha256 }}
          check-disk: ${{ inputs.check_disk }}
          release-to-marketplace: ${{ inputs.release_to_marketplace }}
          overwrite: ${{ inputs.overwrite }}
          revision-timeout: ${{ inputs.revision_timeout }}
          dry-run: ${{ inputs.dry_run }}
          summary: false

      - name: Upload to Object Storage
        id: upload
        if: steps.resolve.outputs.image-id == ''
        uses: $/actions/oci-upload
        with:
          release: ${{ steps.resolve.outputs.release }}
          overwrite: ${{ inputs.overwrite }}
          dry-run: ${{ inputs.dry_run }}
          summary: false

      - name: Import the image
        id: import
        if: steps.upload.outcome == 'success'
        uses: $/actions/oci-import
        with:
          release: ${{ steps.upload.outputs.release }}
          overwrite: ${{ inputs.overwrite }}
          import-timeout: ${{ inputs.import_timeout }}
          dry-run: ${{ inputs.dry_run }}
          summary: false

      - name: Set the capabilities
        id: capabilities
        if: steps.upload.outcome == 'success'
        uses: $/actions/oci-capabilities
        with:
          release: ${{ steps.import.outputs.release }}
          dry-run: ${{ inputs.dry_run }}
          summary: false

      - name: Set the shapes
        id: shapes
        if: steps.upload.outcome == 'success'
        uses: $/actions/oci-shapes
        with:
          release: ${{ steps.capabilities.outputs.release }}
          dry-run: ${{ inputs.dry_run }}
          summary: false

      - name: Make the artifact
        id: artifact
        if: inputs.release_to_marketplace
        uses: $/actions/oci-artifact
        with:
          release: ${{ steps.shapes.outputs.release || steps.resolve.outputs.release }}
          artifact-timeout: ${{ inputs.artifact_timeout }}
          dry-run: ${{ inputs.dry_run }}
          summary: false

      - name: Submit for review
        id: submit
        if: inputs.release_to_marketplace
        uses: $/actions/oci-submit
        with:
          release: ${{ steps.artifact.outputs.release }}
          overwrite: ${{ inputs.overwrite }}
          revision-timeout: ${{ inputs.revision_timeout }}
          dry-run: ${{ inputs.dry_run }}
          summary: false

      - name: Write the summary
        id: summary
        uses: $/actions/oci-summary
        with:
          release: ${{ steps.submit.outputs.release || steps.shapes.outputs.release || steps.resolve.outputs.release }}

      - name: Notify
        if: always() && inputs.notify_mattermost
        continue-on-error: true
        uses: $/actions/notify
        with:
          status: ${{ job.status }}
          release: >-
            ${{ steps.submit.outputs.release || steps.artifact.outputs.release || steps.shapes.outputs.release ||
            steps.capabilities.outputs.release || steps.import.outputs.release || steps.upload.outputs.release ||
            steps.resolve.outputs.release }}
          reason: >-
            ${{ steps.submit.outputs.error || steps.artifact.outputs.error || steps.shapes.outputs.error ||
            steps.capabilities.outputs.error || steps.import.outputs.error || steps.upload.outputs.error ||
            steps.resolve.outputs.error }}
          dry-run: ${{ inputs.dry_run }}
          summary: false
        env:
          MATTERMOST_WEBHOOK_URL: ${{ secrets.MATTERMOST_WEBHOOK_URL }}
