import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { perform } from '../support/in-process.ts';

const FOLDER = join(process.env.CORPUS_DIR, 'margo');

it.each(readdirSync(FOLDER))('%s has the generation of its first letter, or its known error', async (name) => {
  const { outputs, problems } = await perform('margo-validate', { directory: join(FOLDER, name) });
  if (name.includes('.invalid.'))
    return expect(problems).toEqual([expect.stringMatching(/line 10, column \d+ is not valid YAML/)]);
  expect(outputs.generation).toBe(name[0].toUpperCase());
  expect(problems).toEqual(name.startsWith('d-') ? [expect.stringContaining('newer than we support')] : []);
});

it.each([['b-spec-digitron.yaml'], ['c-spec-digitron.yaml']])(
  '%s makes a deployment for both of its profiles',
  async (name) => {
    const values = {
      idpName: 'a',
      idpProvider: 'b',
      idpClientId: 'c',
      idpUrl: 'https://login.example.com/a',
      adminName: 'd',
      adminPrincipalName: 'e@example.com',
    };
    for (const type of ['helm.v3', 'compose']) {
      expect(
        (await perform('margo-deployment', { directory: join(FOLDER, name), 'profile-id': type, values })).error,
      ).toBe('');
    }
  },
);
