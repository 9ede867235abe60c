# Generated from actions/latency-report/index.ts by `npm run generate`.
name: image-actions latency-report
description: Measure the latency of a GStreamer or DL Streamer pipeline, and hold it to budgets and a baseline.
branding:
  icon: upload-cloud
  color: blue
inputs:
  log:
    description: The path of a tracer's log, which may be compressed.
    required: false
  pipeline:
    description: What follows `gst-launch-1.0`, or the path of your own program with its arguments. Quotes work as in a shell, but no shell runs it.
    required: false
  tracer:
    description: For `pipeline`. `auto` takes DL Streamer's where it is installed. One of `auto`, `dlstreamer`, `stock`.
    required: false
    default: auto
  flags:
    description: What to measure. One of `element+pipeline`, `element`, `pipeline`.
    required: false
    default: element+pipeline
  interval:
    description: The time for each point of the trend. Milliseconds, as for the tracer, or a number with `s`.
    required: false
    default: '1000'
  duration:
    description: Stops the pipeline after this time, as a live source needs. Minutes, or a number with `s`, `m` or `h`.
    required: false
  timeout:
    description: A pipeline without `duration` fails when it runs for longer. Minutes, or a number with `s`, `m` or `h`.
    required: false
    default: '30'
  warm-up:
    description: How many frames to drop from the start of each series.
    required: false
    default: '0'
  budgets:
    description: 'Limits, such as `pipeline: {p95: 40, fps: 25}`. The path of a YAML file, or the YAML itself.'
    required: false
  baseline:
    description: The path of the `report` of an earlier run.
    required: false
  compare:
    description: The figures to hold against the baseline. Any of `mean`, `min`, `max`, `p50`, `p95`, `p99`, `fps`. Separated by commas or newlines.
    required: false
    default: p50, p95
  tolerance-percent:
    description: By how many percent a figure may be worse than the baseline.
    required: false
    default: '20'
  tolerance-ms:
    description: A time that has grown by no more milliseconds than this has not regressed.
    required: false
    default: '1'
  summary:
    description: Write a summary on success. A failure always has one.
    required: false
    default: 'true'
outputs:
  report:
    description: The path of the report in JSON. Also set when a limit is broken.
  log:
    description: The path of the tracer's log.
  error:
    description: Why the step failed. Unset on success.
runs:
  using: node24
  main: ../../dist/actions/latency-report.js
