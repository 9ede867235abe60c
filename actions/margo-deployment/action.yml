# Generated from actions/margo-deployment/index.ts by `npm run generate`.
name: image-actions margo-deployment
description: Turn a Margo description and your values into an `ApplicationDeployment`, with the settings of each component.
branding:
  icon: upload-cloud
  color: blue
inputs:
  directory:
    description: The package's folder, or its description itself.
    required: false
    default: .
  profile-id:
    description: The id of a deployment profile, or its type. Needed when there are several.
    required: false
  values:
    description: 'The values of the parameters, as `name: value`. The path of a YAML file, or the YAML itself.'
    required: false
  previous:
    description: The deployment that this one replaces. Its id, its names and its immutable values are kept.
    required: false
  name:
    description: The deployment's name. By default the application's id.
    required: false
  namespace:
    description: Its namespace. By default the application's id.
    required: false
  deployment-id:
    description: Its id. By default one that follows from the application and these names.
    required: false
  output-directory:
    description: Where the files go. By default a temporary folder.
    required: false
  summary:
    description: Write a summary on success. A failure always has one.
    required: false
    default: 'true'
outputs:
  deployment:
    description: The path of `deployment.yaml`.
  deployment-id:
    description: Its id.
  directory:
    description: The folder that also has `<component>.values.yaml` or `<component>.env`.
  error:
    description: Why the step failed. Unset on success.
runs:
  using: node24
  main: ../../dist/actions/margo-deployment.js
