# Every weekday, tell the channel of each revision that Oracle has approved or rejected, until somebody acts on it.
name: Announce approvals

on:
  schedule:
    - cron: "17 8 * * 1-5"
  workflow_dispatch:

permissions: {}

jobs:
  status:
    runs-on: ubuntu-24.04
    strategy:
      fail-fast: false
      matrix:
        listing:
          - AlmaLinux OS 9 (x86_64)
          - AlmaLinux OS 10 (AArch64/ARM64)
    steps:
      - id: revision
        uses: org/image-actions/actions/oci-revision@v1
        with:
          listing: ${{ matrix.listing }}
        env:
          OCI_CLI_USER: ${{ secrets.OCI_CLI_USER }}
          OCI_CLI_TENANCY: ${{ secrets.OCI_CLI_TENANCY }}
          OCI_CLI_FINGERPRINT: ${{ secrets.OCI_CLI_FINGERPRINT }}
          OCI_CLI_KEY_CONTENT: ${{ secrets.OCI_CLI_KEY_CONTENT }}
          OCI_CLI_REGION: ${{ vars.OCI_CLI_REGION }}
          OCI_COMPARTMENT_ID: ${{ secrets.OCI_COMPARTMENT_ID }}

      - if: steps.revision.outputs.status == 'APPROVED' || steps.revision.outputs.status == 'REJECTED'
        uses: org/image-actions/actions/notify@v1
        with:
          text: ${{ matrix.listing }} ${{ steps.revision.outputs.package-version }} is [${{ steps.revision.outputs.status }}](${{ steps.revision.outputs.url }}).
        env:
          MATTERMOST_WEBHOOK_URL: ${{ secrets.MATTERMOST_WEBHOOK_URL }}
          MATTERMOST_CHANNEL: ${{ vars.MATTERMOST_CHANNEL }}
