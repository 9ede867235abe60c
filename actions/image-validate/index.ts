import { defineAction } from '../../src/runtime/action.ts';
import { list } from '../../src/runtime/inputs.ts';
import { settingsInputs, withSettings } from '../../src/steps/build-settings.ts';
import { validateTemplates } from '../../src/steps/validate.ts';

export default defineAction({
  name: 'image-validate',
  description: 'Check image templates, and show each error at its line and column.',
  manual:
    'Beyond the schema it checks the partitions, the bootloader and immutability against one another. What leaves a template valid but would stop a build, such as an absent file, is a warning. See [Templates](../../docs/templates.md).',
  example: { template: 'templates' },
  purpose: 'validate the templates',
  inputs: { template: { ...list('Templates, or folders with some.'), required: true }, ...settingsInputs },
  outputs: {
    templates:
      'A JSON list for a matrix, with `index`, `template`, `name`, `base` (the base name), `version`, `arch`, `type` and `firmware`.',
  },
  run: (inputs, context) =>
    withSettings(inputs, context, (configured) => validateTemplates(configured, inputs.template)),
});
