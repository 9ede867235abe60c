# Generated from actions/margo-onboard/index.ts by `npm run generate`.
name: image-actions margo-onboard
description: Onboard this device to a Margo fleet manager, and report its capabilities.
branding:
  icon: upload-cloud
  color: blue
inputs:
  url:
    description: The fleet manager, without `/api/v1`. Falls back to `MARGO_URL`.
    required: false
  certificate:
    description: The device's X.509 certificate, as a path or in PEM. Falls back to `MARGO_CERTIFICATE`.
    required: false
  key:
    description: Its private key, as a path or in PEM. Falls back to `MARGO_KEY`.
    required: false
  state-directory:
    description: Where the device keeps its state. It must outlast the job.
    required: false
    default: /var/lib/image-actions/margo
  ca-certificate:
    description: The fleet manager's certificate authority, as a path or in PEM. Falls back to `MARGO_CA_CERTIFICATE`.
    required: false
  ca-fingerprint:
    description: The SHA-256 fingerprint of that authority's certificate, which is then fetched.
    required: false
  algorithm:
    description: How requests are signed. By default the first that fits the key. One of `ecdsa-p256-sha256`, `ecdsa-p384-sha384`, `rsa-v1_5-sha256`, `rsa-pss-sha256`.
    required: false
  capabilities:
    description: A `DeviceCapabilitiesManifest`, in place of the measured one. The path of a YAML file, or the YAML itself.
    required: false
  roles:
    description: By default `Standalone Cluster` with k3s or RKE2, else `Standalone Device`. Any of `Standalone Device`, `Standalone Cluster`, `Cluster Leader`. Separated by commas or newlines.
    required: false
  client-id:
    description: The id of a device that the fleet manager already knows, and whose state was lost.
    required: false
  overwrite:
    description: Onboard anew a device that has another fleet manager, key or id, instead of refusing.
    required: false
    default: 'false'
  dry-run:
    description: Read, show the plan, and write nothing.
    required: false
    default: 'false'
  summary:
    description: Write a summary on success. A failure always has one.
    required: false
    default: 'true'
outputs:
  client-id:
    description: The id that the fleet manager gave the device.
  report:
    description: The path of the capabilities in JSON.
  changed:
    description: Whether anything was written; in a dry run, whether anything would be.
  error:
    description: Why the step failed. Unset on success.
runs:
  using: node24
  main: ../../dist/actions/margo-onboard.js
