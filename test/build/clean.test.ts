import { existsSync, symlinkSync } from 'node:fs';
import { join, relative } from 'node:path';
import { expect, it } from 'vitest';
import { scratchFolder } from '../support/fixtures.ts';
import { perform } from '../support/in-process.ts';

const FOLDERS = [
  'cache/pkgCache/a',
  'cache/pkgCache/b',
  'work/a/chrootbuild',
  'work/a/chrootenv',
  'work/a/imagebuild',
  'work/b/chrootenv',
];
const filled = () => scratchFolder(Object.fromEntries(FOLDERS.map((folder) => [`${folder}/file`, ''])));
const clean = (root, inputs = {}) =>
  perform('image-cache-clean', {
    'cache-directory': join(root, 'cache'),
    'work-directory': join(root, 'work'),
    ...inputs,
  });
const gone = (root) => FOLDERS.filter((folder) => !existsSync(join(root, folder, 'file')));

it.each([
  [{}, ['cache/pkgCache/a', 'cache/pkgCache/b']],
  [{ workspace: true }, ['work/a/chrootbuild', 'work/a/chrootenv', 'work/b/chrootenv']],
  [{ all: true, 'provider-id': 'b' }, ['cache/pkgCache/b', 'work/b/chrootenv']],
  [{ 'provider-id': 'c' }, []],
])('removes what %j names, only shows it in a dry run, and finds nothing the second time', async (inputs, expected) => {
  const root = filled();
  const planned = await clean(root, { ...inputs, 'dry-run': true });
  expect([planned.outputs.removed.map((path) => relative(root, path)), gone(root)]).toEqual([expected, []]);
  expect((await clean(root, inputs)).outputs).toEqual(planned.outputs);
  expect(gone(root)).toEqual(expected);
  expect(await clean(root, inputs)).toMatchObject({ error: '', outputs: { changed: false } });
});

it('refuses a way out of its folders, and then removes nothing', async () => {
  const [root, outside] = [filled(), scratchFolder({ 'chrootenv/file': '' })];
  symlinkSync(outside, join(root, 'work/c'));
  expect((await clean(root, { 'provider-id': '../../work' })).error).toContain('is no provider id');
  expect((await clean(root, { all: true })).error).toContain('is reached through a link');
  expect([gone(root), existsSync(join(outside, 'chrootenv/file'))]).toEqual([[], true]);
});
