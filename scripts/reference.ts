import { posix } from 'node:path';
import type { z } from 'zod';
import type { Action } from '../src/runtime/action.ts';
import { kebab } from '../src/runtime/inputs.ts';
import { code } from '../src/runtime/summary.ts';

type JsonSchema = z.core.JSONSchema.BaseSchema;

function table(columns: string[], rows: string[][]): string {
  const line = (cells: string[]): string => `| ${cells.map((cell) => cell.replaceAll('|', '\\|')).join(' | ')} |`;
  return [line(columns), `|${'-|'.repeat(columns.length)}`, ...rows.map(line)].join('\n');
}

function section(title: string, columns: string[], rows: string[][]): string[] {
  return rows.length > 0 ? [`## ${title}`, table(columns, rows)] : [];
}

export function referencePage(action: Action, folder: string): string {
  const example = Object.entries(action.example).map(([name, value]) => `    ${name}: ${value}`);
  const inputs = Object.entries(action.inputs).map(([key, input]) => [
    `\`${kebab(key)}\``,
    input.required ? '**required**' : code(input.defaultOnGitHub ?? input.default),
    input.description,
  ]);
  const named = (entries: Record<string, string> = {}, spell = (name: string): string => name): string[][] =>
    Object.entries(entries).map(([name, text]) => [`\`${spell(name)}\``, text]);
  const blocks = [
    `<!-- Generated from index.ts by \`npm run generate\`. -->\n# ${action.name}`,
    action.description,
    ['```yaml', `- uses: ${posix.join('org/image-actions', folder)}@v1`, '  with:', ...example, '```'].join('\n'),
    action.manual,
    `On the command line it is \`image-actions ${action.name}\`, with each input as an option.`,
    ...section('Inputs', ['Input', 'Default', 'Description'], inputs),
    ...section('Outputs', ['Output', 'Description'], named(action.outputs, kebab)),
    ...section('Environment', ['Variable', 'Description'], named(action.environment)),
  ];
  return `${blocks.join('\n\n')}\n`;
}

export function actionsTable(actions: readonly Action[]): string {
  return table(
    ['Action', 'What it does'],
    actions.map(({ name, description }) => [`[\`${name}\`](actions/${name}/README.md)`, description]),
  );
}

function keyRows(schema: JsonSchema, prefix: string): string[][] {
  return Object.entries(schema.properties ?? {}).flatMap(([key, inner]) => {
    if (typeof inner === 'boolean') return [];
    if (inner.description === undefined) {
      const entry = inner.additionalProperties;
      return typeof entry === 'object' ? keyRows(entry, `${prefix}${key}.*.`) : keyRows(inner, `${prefix}${key}.`);
    }
    const byDefault = typeof inner.default === 'string' ? inner.default : JSON.stringify(inner.default ?? []);
    const shown = byDefault === '[]' || byDefault === '{}' ? '' : `\`${byDefault}\``;
    return [[`\`${prefix}${key}\``, schema.required?.includes(key) ? '**required**' : shown, inner.description]];
  });
}

export function profileTable(schema: JsonSchema): string {
  return table(['Key', 'Default', 'Meaning'], keyRows(schema, ''));
}
