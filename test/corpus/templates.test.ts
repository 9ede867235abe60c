import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { readFile } from '../support/templates.ts';

const FOLDER = join(process.env.CORPUS_DIR, 'templates');

it.each(readdirSync(FOLDER).filter((name) => name.endsWith('.yml')))(
  '%s is valid, and a placeholder in it stops only a build',
  async (name) => {
    const { errors, obstacles, recipe } = await readFile(join(FOLDER, name));
    expect([errors, recipe.packages.kernel.length > 0]).toEqual([[], true]);
    const placeholders = readFileSync(join(FOLDER, name), 'utf8').match(/^[^#\n]*"<URL>"/gm) ?? [];
    expect(obstacles.filter((text) => text.includes('`<URL>` is a placeholder'))).toHaveLength(placeholders.length);
  },
);
