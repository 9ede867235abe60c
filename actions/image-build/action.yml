# Generated from actions/image-build/index.ts by `npm run generate`.
name: image-actions image-build
description: Build a disk, a live ISO or an initrd from a template, as a folder that `s3-publish` takes.
branding:
  icon: upload-cloud
  color: blue
inputs:
  template:
    description: The image template.
    required: true
  output-directory:
    description: Where the build goes. By default `<work-directory>/<os-dist-arch>/imagebuild/<systemConfig.name>`.
    required: false
  base-name:
    description: What the names of its files begin with. By default `<name>-<arch>-<version>-<commit>`.
    required: false
  qcow2:
    description: Also write the disk as QCOW2, as Oracle needs it, though the template lists no such artifact.
    required: false
    default: 'false'
  mirror:
    description: URLs in place of the distribution's repositories. For apt, each may be followed by a suite. Separated by commas or newlines.
    required: false
  mirror-key:
    description: Paths or URLs of the keys that sign `mirror`, in place of the distribution's. Separated by commas or newlines.
    required: false
  reuse-root:
    description: Keep the installed packages, and start from them when the same are asked for again. They are not updated.
    required: false
    default: 'false'
  dotfile:
    description: A file for the graph of the installed packages, in the DOT language.
    required: false
  system-packages-only:
    description: Limit that graph to `systemConfig.packages` and what they need.
    required: false
    default: 'false'
  install-tools:
    description: Install missing tools with apt. By default only on GitHub's own runners.
    required: false
  workers:
    description: How many downloads run at once. In place of the settings'.
    required: false
  cache-directory:
    description: The folder for downloaded packages. In place of the settings', or `./cache`.
    required: false
  work-directory:
    description: The folder for builds in progress. In place of the settings', or `./workspace`.
    required: false
  verbose:
    description: 'The same as `log-level: debug`.'
    required: false
    default: 'false'
  config:
    description: The settings file. By default `os-image-composer.yml`, if there is one.
    required: false
  log-level:
    description: How much to log; `debug` adds the tools' own output. In place of the settings'. One of `debug`, `info`, `warn`, `error`.
    required: false
  log-file:
    description: A file that the log is also written to. In place of the settings'.
    required: false
  summary:
    description: Write a summary on success. A failure always has one.
    required: false
    default: 'true'
outputs:
  image:
    description: The path of the uncompressed disk or ISO, or of the initrd.
  qcow2:
    description: The path of the QCOW2 file, if there is an uncompressed one.
  directory:
    description: The output folder.
  base-name:
    description: The base name of the build.
  manifest:
    description: The path of the list of packages.
  sbom:
    description: The path of the SPDX document.
  root-hash:
    description: The dm-verity root hash of an immutable image.
  downloaded:
    description: How many packages were not in the cache.
  error:
    description: Why the step failed. Unset on success.
runs:
  using: node24
  main: ../../dist/actions/image-build.js
