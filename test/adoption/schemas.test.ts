import { readdirSync, readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { editorFor } from '../support/editor.ts';

const filesIn = (folder) => readdirSync(folder).map((name) => `${folder}/${name}`);

it.each([
  ['template', filesIn('examples/templates'), 'required'],
  ['profile', filesIn('examples/profiles'), 'additionalProperties'],
  ['margo', ['examples/margo/margo.yaml'], 'required'],
])('lets an editor pass each example of a %s, and not a file with only a misspelt key', (name, paths, keyword) => {
  const check = editorFor(name);
  for (const path of paths) expect(check(readFileSync(path, 'utf8')), path).toEqual([]);
  expect(check('nmae: x')).toContainEqual(expect.objectContaining({ keyword }));
});
