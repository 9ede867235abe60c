import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { editorFor } from '../support/editor.ts';
import { readFile } from '../support/templates.ts';

const FOLDER = join(process.env.CORPUS_DIR, 'templates');
const NAMES = readdirSync(FOLDER).filter((name) => name.endsWith('.yml'));

it.each(NAMES)('%s is valid, and a placeholder in it stops only a build', async (name) => {
  const { errors, obstacles, recipe } = await readFile(join(FOLDER, name));
  expect([errors, recipe.packages.kernel.length > 0]).toEqual([[], true]);
  const placeholders = readFileSync(join(FOLDER, name), 'utf8').match(/^[^#\n]*"<URL>"/gm) ?? [];
  expect(obstacles.filter((text) => text.includes('`<URL>` is a placeholder'))).toHaveLength(placeholders.length);
});

it('has a JSON Schema that passes them all', () => {
  const check = editorFor('template');
  for (const name of NAMES) expect(check(readFileSync(join(FOLDER, name), 'utf8')), name).toEqual([]);
});
