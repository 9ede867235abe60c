import { readdirSync, readFileSync } from 'node:fs';
import { Command } from 'commander';
import { parse } from 'yaml';
import { z } from 'zod';
import { completionCommand } from '../src/cli/completion.ts';
import { TOOL_COMMANDS } from '../src/cli/program.ts';
import { profileSchema } from '../src/profile/schema.ts';
import { kebab } from '../src/runtime/inputs.ts';

export const RECORD = 'test/adoption/interface.txt';

interface Declared {
  required?: boolean;
  default?: unknown;
  type?: string;
}

type Manifest = Partial<Record<'inputs' | 'outputs' | 'secrets', Record<string, Declared | null>>>;

function linesOf(owner: string, manifest: Manifest | null): string[] {
  return [
    owner,
    ...(['inputs', 'secrets', 'outputs'] as const).flatMap((kind) =>
      Object.entries(manifest?.[kind] ?? {}).map(([name, declared]) => {
        const { required, default: fallback, type } = declared ?? {};
        const notes = [type, required && 'required', fallback !== undefined && `default ${JSON.stringify(fallback)}`];
        return `${owner}: ${kind.slice(0, -1)} ${[name, ...notes.filter(Boolean)].join(', ')}`;
      }),
    ),
  ];
}

function keysOf(schema: z.core.JSONSchema._JSONSchema | undefined, path: string): string[] {
  if (typeof schema !== 'object') return [];
  return [
    ...Object.entries(schema.properties ?? {}).flatMap(([key, inner]) => [
      `${path}${key}`,
      ...keysOf(inner, `${path}${key}.`),
    ]),
    ...[schema.additionalProperties, schema.items].flat().flatMap((inner) => keysOf(inner, `${path}*.`)),
    ...(schema.anyOf ?? []).flatMap((inner) => keysOf(inner, path)),
  ];
}

/** Every name that a user's workflow, script or profile can depend on, one a line. */
export async function currentInterface(): Promise<string[]> {
  const read = (path: string): ReturnType<typeof parse> => parse(readFileSync(path, 'utf8'));
  const folders = ['.', 's3-publish', ...readdirSync('actions').map((name) => `actions/${name}`)];
  const workflows = readdirSync('.github/workflows')
    // That one is called only by this project's own release.
    .filter((name) => name !== 'ci.yml')
    .flatMap((name) => {
      const triggers = read(`.github/workflows/${name}`).on;
      return ['workflow_call', 'workflow_dispatch'].flatMap((event) =>
        event in triggers ? linesOf(`${event} ${name}`, triggers[event]) : [],
      );
    });
  const tools = (await Promise.all(TOOL_COMMANDS.map(async ([, load]) => (await load()).default))).flat();
  const commands = [...tools, completionCommand(new Command())].flatMap(
    ({ name, inputs, letters = {}, arguments: positions }) => [
      `command ${[name, ...positions].join(' ')}`,
      ...Object.keys(inputs).flatMap((key) =>
        positions.includes(key) ? [] : `command ${name}: --${kebab(key)}${letters[key] ? `, -${letters[key]}` : ''}`,
      ),
    ],
  );
  const lines = [
    ...folders.flatMap((folder) => linesOf(`action ${folder}`, read(`${folder}/action.yml`))),
    ...workflows,
    ...commands,
    ...keysOf(z.toJSONSchema(profileSchema, { io: 'input' }), 'profile: '),
  ];
  return [...new Set(lines)].sort();
}

/** What breaks a user who relies on `recorded`: a line that is gone, or a new demand of something that they already use. */
export function breaches(recorded: readonly string[], current: readonly string[]): string[] {
  const relaxed = (line: string): boolean =>
    line.endsWith(', required') && current.some((each) => `${each},`.startsWith(line.slice(0, -' required'.length)));
  const demands = current.filter(
    (line) => line.includes(', required') && !recorded.includes(line) && recorded.includes(line.split(': ')[0] ?? ''),
  );
  return [
    ...recorded
      .filter((line) => !current.includes(line) && !relaxed(line))
      .map((line) => `Removed or changed: ${line}`),
    ...demands.map((line) => `Newly required: ${line}`),
  ];
}

export function recordedInterface(): string[] {
  return readFileSync(RECORD, 'utf8').split('\n').filter(Boolean);
}
