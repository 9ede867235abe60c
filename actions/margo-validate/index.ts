import { count } from '../../src/io/units.ts';
import { readDescription } from '../../src/margo/description/read.ts';
import { defineAction } from '../../src/runtime/action.ts';
import { code } from '../../src/runtime/summary.ts';
import { packageDirectory } from '../../src/steps/margo-inputs.ts';

export default defineAction({
  name: 'margo-validate',
  description: 'Check a Margo application description, and show each error at its line and column.',
  manual:
    'It checks generations A, B and C, with their references and their defaults, and recognises D as newer than it supports. An absent file is a warning here, and stops `margo-publish`. See [Margo packages](../../docs/margo.md).',
  example: { directory: 'app' },
  purpose: 'validate the description',
  inputs: { directory: packageDirectory },
  outputs: {
    generation: '`A`, `B`, `C` or `D`.',
    name: "The application's id; for generation A, its name.",
    version: 'Its version, as it is written.',
  },
  async run({ directory }, { log }) {
    const { path, generation, name, version, description, errors, obstacles, warnings } =
      await readDescription(directory);
    for (const warning of [...obstacles, ...warnings]) log.warn(warning);
    const rows = description?.deploymentProfiles.map(({ id, type, components = [] }) => [
      code(id),
      type,
      components.map((each) => code(each.name)).join(', '),
    ]);
    return {
      outputs: { generation, name, version },
      problems: errors,
      summary: {
        headline:
          errors.length > 0
            ? `\`${path}\` has ${count(errors.length, 'error')}`
            : `\`${path}\` is valid: ${name} ${version}, generation ${generation}`,
        findings: errors,
        table: { columns: ['Profile', 'Type', 'Components'], rows: rows ?? [] },
      },
    };
  },
});
