import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, it } from 'vitest';
import { currentInterface } from '../../scripts/interface.ts';
import { loadTargets } from '../../src/build/targets.ts';
import { parseYaml } from '../../src/io/yaml.ts';
import { parseBudgets } from '../../src/latency/budgets.ts';
import { loadProfile } from '../../src/profile/load.ts';
import { writeFile } from '../support/fixtures.ts';

const under = (folder, ending) =>
  readdirSync(folder, { recursive: true })
    .filter((name) => name.endsWith(ending))
    .map((name) => join(folder, name));
const read = (path) => readFileSync(path, 'utf8');
const PAGES = ['README.md', ...under('docs', '.md'), ...under('actions', '.md')];

const anchorsOf = (path) =>
  [...read(path).matchAll(/^#+ (.*)/gm)].map(([, title]) =>
    title
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );

it('links only to files and headings that exist', () => {
  const links = PAGES.flatMap((page) =>
    [...read(page).matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]+))?\)/g)].map(([, path, anchor]) => [
      page,
      path ? join(dirname(page), path) : page,
      anchor,
    ]),
  );
  expect(links.length).toBeGreaterThan(100);
  expect(
    links.filter(([, path, anchor]) => !existsSync(path) || (anchor && !anchorsOf(path).includes(anchor))),
  ).toEqual([]);
});

it('leads from the README to every page and from a page to every example', () => {
  const all = PAGES.map(read).join();
  expect(under('docs', '.md').filter((page) => !read('README.md').includes(page))).toEqual([]);
  expect(
    [...under('examples/workflows', '.yml'), ...under('examples/edge', '')].filter((path) => !all.includes(path)),
  ).toEqual([]);
});

it('shows only commands and options that exist', async () => {
  const known = await currentInterface();
  const shell = [
    ...PAGES.flatMap((page) => read(page).match(/```sh\n.*?```/gs) ?? []),
    ...under('examples/edge', '').map(read),
  ]
    .join('\n')
    .replaceAll('\\\n', '');
  const calls = [...shell.matchAll(/(?:image-actions|dist\/cli\.js) (?!sandbox)([a-z][\w-]+)([^\n#`]*)/g)];
  const unknown = calls.flatMap(([, name, rest]) => {
    const own = known.filter(
      (line) => line.startsWith(`action actions/${name}: input`) || line.startsWith(`command ${name}`),
    );
    const options = [...rest.matchAll(/--([a-z][\w-]+)/g)]
      .map(([, option]) => option)
      .filter((option) => !['json', 'help'].includes(option));
    return own.length === 0
      ? name
      : options
          .filter((option) => !own.some((line) => new RegExp(`(input |--)${option}(,|$)`).test(line)))
          .map((option) => `${name} --${option}`);
  });
  expect([calls.length > 15, unknown]).toEqual([true, []]);
});

it.each(under('examples/profiles', '.yml'))('%s is a valid profile', async (path) => {
  expect(await loadProfile(path)).toHaveProperty('name', path);
});

// Workflows and steps are the matter of `npm run lint:workflows`.
const blocks = PAGES.flatMap((page) =>
  [...read(page).matchAll(/```yaml\n(.*?)```/gs)].map(([, block]) => [page, block]),
).filter(([, block]) => !/^\s*(- )?uses:/m.test(block));

it.each(blocks)('the YAML in %s is what the product takes', async (page, block) => {
  const readers = {
    'docs/latency.md': (path) => parseBudgets(parseYaml(read(path), path)),
    'docs/templates.md': loadTargets,
  };
  expect(await (readers[page] ?? loadProfile)(writeFile('block.yml', block))).toBeTruthy();
});
