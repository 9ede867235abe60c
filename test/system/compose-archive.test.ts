import { execFileSync } from 'node:child_process';
import { truncateSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { examineArchive } from '../../src/margo/agent/archive.ts';
import { updateProject } from '../../src/margo/agent/project.ts';
import { MIB, noise, scratchFolder, writeFile } from '../support/fixtures.ts';

/** An application with many small files, a long name, and large files that compress badly and well. */
function pack(...flags) {
  const folder = scratchFolder();
  const app = join(folder, 'app');
  writeFile('compose.yaml', 'services: {}', app);
  writeFile(`${'long-'.repeat(30)}/näme`, 'x', app);
  writeFile('model', noise(3 * MIB, 'model'), app);
  truncateSync(writeFile('db', '', app), 24 * MIB);
  for (let index = 0; index < 200; index++) writeFile(`static/${index}`, noise(index * 37, String(index)), app);
  const archive = join(folder, 'archive');
  execFileSync('tar', ['--create', `--file=${archive}`, `--directory=${folder}`, ...flags, 'app']);
  return { app, archive };
}

it.each([
  ['--format=gnu', '--blocking-factor=2048'],
  ['--format=gnu', '--gzip'],
  ['--format=posix', '--gzip'],
  ['--format=gnu', '--zstd'],
  ['--format=posix', '--xz'],
])('unpacks what tar packs with %s %s', async (...flags) => {
  const { app, archive } = pack(...flags);
  const project = join(scratchFolder(), 'project');
  const contents = await examineArchive(archive, 'stack');
  await updateProject(archive, contents, project);
  expect([contents.files.size, execFileSync('diff', ['--recursive', app, project], { encoding: 'utf8' })]).toEqual([
    204,
    '',
  ]);
});

it.each(['gnu', 'posix'])('refuses the sparse files of the %s format', async (format) => {
  const { archive } = pack(`--format=${format}`, '--sparse');
  await expect(examineArchive(archive, 'stack')).rejects.toThrow('db` as a sparse file');
});
