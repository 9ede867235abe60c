# Generated from actions/version-tag/index.ts by `npm run generate`.
name: image-actions version-tag
description: Make the checks of `version-check`, and give a release version its annotated tag.
branding:
  icon: upload-cloud
  color: blue
inputs:
  directory:
    description: The component's folder.
    required: false
    default: .
  prefix:
    description: What its tags begin with in a monorepo, such as `app/`. With a last `v`, tags have that without Go too.
    required: false
  version:
    description: The version, where another file has it. A `VERSION` file must then agree.
    required: false
  branch:
    description: The branch, in place of the checkout's or the pull request's base.
    required: false
  tag-candidates:
    description: Take `-rcN` and `-nN` for releases too.
    required: false
    default: 'false'
  check-dockerfiles:
    description: For a release, require that each Dockerfile starts from a pinned image.
    required: false
    default: 'true'
  token:
    description: A token for GitHub. Falls back to `GITHUB_TOKEN`.
    required: false
    default: ${{ github.token }}
  major-tag:
    description: Also move a tag such as `v1` here, unless that major version has a higher release.
    required: false
    default: 'false'
  support-branch:
    description: Also create `release-X.Y` here, unless it exists.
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
  version:
    description: The version.
  released:
    description: Whether it is a release version, which gets a tag.
  tag:
    description: The release's tag. Unset for any other version.
  next-version:
    description: The `-dev` version to go on with.
  annotations:
    description: The OCI annotations for version, revision and source, one `key=value` a line.
  changed:
    description: Whether anything was written; in a dry run, whether anything would be.
  error:
    description: Why the step failed. Unset on success.
runs:
  using: node24
  main: ../../dist/actions/version-tag.js
