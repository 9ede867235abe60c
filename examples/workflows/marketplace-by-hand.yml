# Start a Marketplace release from the Actions tab of your own repository.
name: Release to Oracle Cloud Marketplace

on:
  workflow_dispatch:
    inputs:
      image:
        description: The URL of a QCOW2 file, or the OCID of an image or artifact
        type: string
        required: true
      release:
        description: Submit it for Oracle's review
        type: boolean
        default: false
      dry_run:
        description: Only show the plan
        type: boolean
        default: false

permissions:
  contents: read

jobs:
  marketplace:
    uses: org/image-actions/.github/workflows/oci-marketplace.yml@v1
    with:
      image_source_data: ${{ inputs.image }}
      release_to_marketplace: ${{ inputs.release }}
      dry_run: ${{ inputs.dry_run }}
    # `secrets: inherit` is shorter, but works only inside one organisation.
    secrets:
      OCI_CLI_USER: ${{ secrets.OCI_CLI_USER }}
      OCI_CLI_TENANCY: ${{ secrets.OCI_CLI_TENANCY }}
      OCI_CLI_FINGERPRINT: ${{ secrets.OCI_CLI_FINGERPRINT }}
      OCI_CLI_KEY_CONTENT: ${{ secrets.OCI_CLI_KEY_CONTENT }}
      OCI_COMPARTMENT_ID: ${{ secrets.OCI_COMPARTMENT_ID }}
      OCI_OBJECT_STORAGE_NAMESPACE: ${{ secrets.OCI_OBJECT_STORAGE_NAMESPACE }}
      MATTERMOST_WEBHOOK_URL: ${{ secrets.MATTERMOST_WEBHOOK_URL }}
