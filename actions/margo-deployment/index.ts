import { dirname, join, resolve } from 'node:path';
import { writeAtomically } from '../../src/io/files.ts';
import { readText } from '../../src/io/text.ts';
import { count } from '../../src/io/units.ts';
import { toYaml, type YamlFile } from '../../src/io/yaml.ts';
import { settingsFileOf } from '../../src/margo/component-settings.ts';
import { makeDeployment } from '../../src/margo/deployment.ts';
import { documentOf, parseDeployment, UUID } from '../../src/margo/deployment-file.ts';
import { readDescription, requireDescription } from '../../src/margo/description/read.ts';
import { defineAction } from '../../src/runtime/action.ts';
import { matching, optional, text } from '../../src/runtime/inputs.ts';
import { code, facts } from '../../src/runtime/summary.ts';
import { pathOrYaml } from '../../src/runtime/yaml-input.ts';
import { packageDirectory } from '../../src/steps/margo-inputs.ts';

const label = (description: string): ReturnType<typeof matching> =>
  matching(description, /^[a-z0-9]([a-z0-9-]{0,61}[a-z0-9])?$/, 'lower-case letters, digits and inner dashes');

export default defineAction({
  name: 'margo-deployment',
  description:
    'Turn a Margo description and your values into an `ApplicationDeployment`, with the settings of each component.',
  manual:
    'Every rule of the description is enforced. No value is shown in the log or the summary. See [Margo packages](../../docs/margo.md#deployments).',
  example: { directory: 'app', 'profile-id': 'compose', values: 'sites/plant-1.yml' },
  purpose: 'make the deployment',
  inputs: {
    directory: packageDirectory,
    profileId: optional(text('The id of a deployment profile, or its type. Needed when there are several.')),
    values: optional(pathOrYaml('The values of the parameters, as `name: value`.')),
    previous: optional(
      text('The deployment that this one replaces. Its id, its names and its immutable values are kept.'),
    ),
    name: optional(label("The deployment's name. By default the application's id.")),
    namespace: optional(label("Its namespace. By default the application's id.")),
    deploymentId: optional(
      matching('Its id. By default one that follows from the application and these names.', UUID, 'a UUID'),
    ),
    outputDirectory: optional(text('Where the files go. By default a temporary folder.')),
  },
  outputs: {
    deployment: 'The path of `deployment.yaml`.',
    deploymentId: 'Its id.',
    directory: 'The folder that also has `<component>.values.yaml` or `<component>.env`.',
  },
  async run(inputs, context) {
    const reading = await readDescription(inputs.directory);
    const { deployment, origins, warnings } = makeDeployment({
      ...inputs,
      id: inputs.deploymentId?.toLowerCase(),
      description: requireDescription(reading, 'deployed'),
      file: reading.file as YamlFile,
      values: await inputs.values?.('values'),
      previous: inputs.previous
        ? parseDeployment(await readText(inputs.previous, { verbatim: true }), inputs.previous)
        : undefined,
    });
    for (const warning of [...reading.warnings, ...warnings]) context.log.warn(warning);
    const files = [
      ...deployment.components.map(({ name }) => settingsFileOf(deployment, name)),
      { name: 'deployment.yaml', content: toYaml(documentOf(deployment)) },
    ];
    const directory = resolve(inputs.outputDirectory ?? dirname(await context.saveFile('deployment.yaml', '')));
    // A value may be a secret.
    for (const { name, content } of files) await writeAtomically(join(directory, name), content, 0o600);
    return {
      outputs: { deployment: join(directory, 'deployment.yaml'), deploymentId: deployment.id, directory },
      summary: {
        headline: `Made a deployment of ${reading.name} ${reading.version}: ${deployment.type}, ${count(deployment.components.length, 'component')}`,
        table: { columns: ['Parameter', 'Value'], rows: [...origins].map(([name, origin]) => [code(name), origin]) },
        details: [
          facts('Deployment', {
            Id: code(deployment.id),
            Name: code(deployment.name),
            Namespace: code(deployment.namespace),
            Folder: code(directory),
          }),
        ],
      },
    };
  },
});
