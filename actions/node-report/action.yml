# Generated from actions/node-report/index.ts by `npm run generate`.
name: image-actions node-report
description: Describe an edge device's hardware, system and Kubernetes applications, and send that to Loki.
branding:
  icon: upload-cloud
  color: blue
inputs:
  mode:
    description: '`short` has only the identity, the uptime and Kubernetes. One of `full`, `short`.'
    required: false
    default: full
  endpoint:
    description: Loki's push URL. Falls back to the file `endpoint`.
    required: false
  token:
    description: '`user:password`. Falls back to the file `token`.'
    required: false
  group-id:
    description: The device's group. Falls back to the file `group_id`.
    required: false
  config-directory:
    description: The folder with those files. A file `disabled` there stops all reporting.
    required: false
    default: /etc/edge-node/metrics
  state-directory:
    description: Where the first machine id and the logs are kept. By default `config-directory` and `/var/log/edge-node`.
    required: false
  kubectl:
    description: The path of `kubectl`. By default that of k3s or RKE2.
    required: false
  kubeconfig:
    description: The path of its configuration. By default that of k3s or RKE2.
    required: false
  attempts:
    description: How often the push is tried.
    required: false
    default: '20'
  dry-run:
    description: Read, show the plan, and write nothing.
    required: false
    default: 'false'
  summary:
    description: Write a summary on success. A failure always has one.
    required: false
    default: 'true'
outputs:
  report:
    description: The path of the report in JSON. Unset when reporting is disabled.
  machine-id:
    description: The hash of the device's serial numbers. Unset when they cannot be read.
  changed:
    description: Whether anything was written; in a dry run, whether anything would be.
  error:
    description: Why the step failed. Unset on success.
runs:
  using: node24
  main: ../../dist/actions/node-report.js
