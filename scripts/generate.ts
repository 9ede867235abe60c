import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, posix } from 'node:path';
import { stringify } from 'yaml';
import { z } from 'zod';
import { templateSchema } from '../src/build/template/schema.ts';
import { loadAllActions } from '../src/catalog.ts';
import { generationC } from '../src/margo/description/schema.ts';
import { profileSchema } from '../src/profile/schema.ts';
import type { Action } from '../src/runtime/action.ts';
import { kebab } from '../src/runtime/inputs.ts';
import { actionsTable, profileTable, referencePage } from './reference.ts';

/** Folders besides `actions/<name>` from which an action can be used. They are real files: the runner breaks links. */
const SHORT_PATHS: Record<string, string> = { publish: '.', 's3-publish': 's3-publish' };

function write(path: string, content: string): void {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, content);
}

function actionYaml(action: Action, folder: string): string {
  const inputs = Object.entries(action.inputs).map(([key, input]) => [
    kebab(key),
    { description: input.description, required: input.required, default: input.defaultOnGitHub ?? input.default },
  ]);
  const manifest = {
    name: `image-actions ${action.name}`,
    description: action.description,
    branding: { icon: 'upload-cloud', color: 'blue' },
    inputs: Object.fromEntries(inputs),
    outputs: Object.fromEntries(
      Object.entries(action.outputs).map(([key, description]) => [kebab(key), { description }]),
    ),
    runs: { using: 'node24', main: posix.relative(folder, `dist/actions/${action.name}.js`) },
  };
  return `# Generated from actions/${action.name}/index.ts by \`npm run generate\`.\n${stringify(manifest, { lineWidth: 0, singleQuote: true })}`;
}

/** Replaces what stands between `<!-- name -->` and `<!-- /name -->`. */
function fillSection(path: string, name: string, content: string): void {
  const section = new RegExp(`(<!-- ${name} -->\n).*?(<!-- /${name} -->)`, 's');
  const text = readFileSync(path, 'utf8');
  if (!section.test(text)) throw new Error(`${path} has no section "${name}".`);
  write(
    path,
    text.replace(section, (_, start: string, end: string) => `${start}${content}\n${end}`),
  );
}

/** A profile that extends another may leave out any key, and remove one with `null`. */
function profileJsonSchema(): z.core.JSONSchema.BaseSchema {
  const relax = (schema: z.core.JSONSchema.BaseSchema): z.core.JSONSchema.BaseSchema => {
    const { required: _, properties, additionalProperties: others, ...rest } = schema;
    const nullable = (inner: z.core.JSONSchema._JSONSchema): z.core.JSONSchema._JSONSchema =>
      typeof inner === 'boolean' ? inner : { description: inner.description, anyOf: [relax(inner), { type: 'null' }] };
    return {
      ...rest,
      properties:
        properties && Object.fromEntries(Object.entries(properties).map(([key, inner]) => [key, nullable(inner)])),
      additionalProperties: others && nullable(others),
    };
  };
  const { $schema, ...whole } = z.toJSONSchema(profileSchema, { io: 'input', target: 'draft-7' });
  return { $schema, title: 'image-actions profile', anyOf: [{ ...relax(whole), required: ['extends'] }, whole] };
}

/** We read a number as the text that it is written with, so an editor is not to complain of one. */
function allowNumbers({ jsonSchema }: { jsonSchema: { type?: unknown; enum?: unknown } }): void {
  if (jsonSchema.type === 'string' && !jsonSchema.enum) jsonSchema.type = ['string', 'number'];
}

const actions = await loadAllActions();
for (const action of actions) {
  const shortPath = SHORT_PATHS[action.name];
  for (const folder of [`actions/${action.name}`, ...(shortPath ? [shortPath] : [])]) {
    write(`${folder}/action.yml`, actionYaml(action, folder));
  }
  write(`actions/${action.name}/README.md`, referencePage(action, shortPath ?? `actions/${action.name}`));
}
write('schemas/profile.json', `${JSON.stringify(profileJsonSchema(), null, 2)}\n`);
const editorSchemas = { template: templateSchema, margo: generationC };
for (const [name, schema] of Object.entries(editorSchemas)) {
  const document = {
    title: `image-actions ${name}`,
    ...z.toJSONSchema(schema, { io: 'input', target: 'draft-7', override: allowNumbers }),
  };
  write(`schemas/${name}.json`, `${JSON.stringify(document, null, 2)}\n`);
}
fillSection('README.md', 'actions', actionsTable(actions));
fillSection('docs/profiles.md', 'keys', profileTable(z.toJSONSchema(profileSchema, { io: 'input' })));
