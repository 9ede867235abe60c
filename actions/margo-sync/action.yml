# Generated from actions/margo-sync/index.ts by `npm run generate`.
name: image-actions margo-sync
description: Bring this device to the state that its Margo fleet manager wants, and report each step.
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
  apply-command:
    description: A program to use in place of `helm` and `docker compose`. It gets `apply` or `remove`, and the component. Quotes work as in a shell, but no shell runs it.
    required: false
  timeout:
    description: For a component that has no `timeout` of its own. Minutes, or a number with `s`, `m` or `h`.
    required: false
    default: '10'
  apply-attempts:
    description: In how many polls one version is applied before it is given up.
    required: false
    default: '3'
  key-fingerprint:
    description: The OpenPGP keys, one of which must have signed each Compose archive. Separated by commas or newlines.
    required: false
  require-approval:
    description: Let each change wait until it is approved on the device.
    required: false
    default: 'false'
  approve:
    description: The codes of the changes to approve, as the summary and `pending` give them. Separated by commas or newlines.
    required: false
  poll-interval:
    description: Keeps polling at this rate, instead of running once. Minutes, or a number with `s`, `m` or `h`.
    required: false
  poll-window:
    description: When polling is allowed, in the device's time, such as `22:00-06:00`.
    required: false
  report-interval:
    description: How often the current state is posted, even if it has not changed. Minutes, or a number with `s`, `m` or `h`.
    required: false
  duration:
    description: Ends the polling after this time. Otherwise it goes on until it is stopped. Minutes, or a number with `s`, `m` or `h`.
    required: false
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
    description: The device's id.
  manifest-version:
    description: The version of the desired state that the device has.
  pending:
    description: The codes of the changes that wait for approval, as a JSON list.
  report:
    description: The path of a JSON file with each deployment's result.
  changed:
    description: Whether a component was changed or a status was sent; in a dry run, whether a component would be.
  error:
    description: Why the step failed. Unset on success.
runs:
  using: node24
  main: ../../dist/actions/margo-sync.js
