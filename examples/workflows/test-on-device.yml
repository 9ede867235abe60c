name: Test on the device

on:
  workflow_dispatch:
    inputs:
      approve:
        description: The code of a change that waits for approval
        type: string

permissions:
  contents: read

concurrency: device

jobs:
  device:
    runs-on: [self-hosted, linux]
    env:
      MARGO_URL: ${{ vars.MARGO_URL }}
      MARGO_CERTIFICATE: /etc/margo/device.crt
      MARGO_KEY: /etc/margo/device.key
    steps:
      - uses: actions/checkout@v6
      - uses: org/image-actions/actions/node-report@v1
        with:
          state-directory: /var/lib/runner/node-report
      - uses: org/image-actions/actions/margo-onboard@v1
        with:
          ca-fingerprint: ${{ vars.FLEET_CA_FINGERPRINT }}
          state-directory: /var/lib/runner/margo
      - id: sync
        uses: org/image-actions/actions/margo-sync@v1
        with:
          state-directory: /var/lib/runner/margo
          require-approval: true
          approve: ${{ inputs.approve }}
      - if: steps.sync.outputs.pending == '[]'
        uses: org/image-actions/actions/latency-report@v1
        with:
          pipeline: filesrc location=test/plant.mp4 ! decodebin3 ! gvadetect model=models/yolo.xml ! fakesink sync=false
          warm-up: 10
          budgets: |
            pipeline: { p95: 40, fps: 25 }
          baseline: test/latency-baseline.json
