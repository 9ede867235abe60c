import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { provideTools } from '../../src/io/host-tools.ts';
import { scratchFolder } from '../support/fixtures.ts';
import { perform } from '../support/in-process.ts';
import { writeProgram } from '../support/node.ts';
import { testTask } from '../support/task.ts';
import { writeTemplate } from '../support/templates.ts';

it('reports the template, the tools and the privileges together, and creates nothing', async () => {
  const folder = scratchFolder();
  const template = writeTemplate({ systemConfig: { additionalFiles: [{ local: 'absent', final: '/a' }] } });
  const inputs = {
    template,
    'work-directory': join(folder, 'work'),
    'cache-directory': join(folder, 'cache'),
    'system-packages-only': true,
  };
  const { problems } = await perform('image-build', inputs, { PATH: folder });
  expect(problems).toEqual([
    expect.stringContaining('absent` does not exist'),
    expect.stringContaining('has no effect without `dotfile`'),
    expect.stringMatching(
      /lacks .*`mmdebstrap`.* run `(sudo )?apt-get install --no-install-recommends .*mmdebstrap.* mtools/,
    ),
    expect.stringContaining('A build needs root'),
  ]);
  expect(['work', 'cache'].filter((name) => existsSync(join(folder, name)))).toEqual([]);
});

it('installs only the missing tools, through sudo for a user', async () => {
  const bin = scratchFolder();
  const calls = join(bin, 'calls');
  for (const name of ['sudo', 'present']) writeProgram(bin, name, `echo "$*" >>${calls}\n: >${bin}/made`);
  const needs = { present: 'one', [join(bin, 'made')]: 'two' };
  await provideTools(testTask(), { PATH: bin }, needs, { install: true, root: false });
  expect(readFileSync(calls, 'utf8')).toMatch(
    /^--non-interactive .* update\n.* install --no-install-recommends two\n$/,
  );
});
