# Generated from actions/release-parse/index.ts by `npm run generate`.
name: image-actions release-parse
description: Find the builds in a folder and read their release and requirements files.
branding:
  icon: upload-cloud
  color: blue
inputs:
  directory:
    description: The folder with the files of the build.
    required: true
  base-name:
    description: The name of the `.release` file without that suffix. Needed when the folder holds several builds.
    required: false
  subfolders:
    description: Also take the files in subfolders, as in a folder of downloaded workflow artifacts.
    required: false
    default: 'false'
  summary:
    description: Write a summary on success. A failure always has one.
    required: false
    default: 'true'
outputs:
  base-name:
    description: The base name of the build.
  cname:
    description: '`GARDENLINUX_CNAME`.'
  version:
    description: '`GARDENLINUX_VERSION`.'
  commit:
    description: '`GARDENLINUX_COMMIT_ID`.'
  commit-long:
    description: '`GARDENLINUX_COMMIT_ID_LONG`.'
  platform:
    description: '`GARDENLINUX_PLATFORM`.'
  platform-variant:
    description: '`GARDENLINUX_PLATFORM_VARIANT`, if it has a value.'
  architecture:
    description: '`arch` from the requirements file.'
  builds:
    description: The base names of all builds in the folder, as a JSON list for a matrix.
  subfolder-patterns:
    description: A JSON object from base name to a glob of the subfolders that hold its files.
  error:
    description: Why the step failed. Unset on success.
runs:
  using: node24
  main: ../../dist/actions/release-parse.js
