import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { parse } from 'yaml';
import { scratchFolder, writeFile } from '../support/fixtures.ts';
import { runAction, runCli } from '../support/runner/index.ts';
import { writeTemplate } from '../support/templates.ts';

it('annotates each error of a template at its place', async () => {
  const cwd = scratchFolder();
  writeTemplate(
    { systemConfig: { hostnme: 'a', additionalFiles: [{ local: 'absent', final: '/a' }] } },
    cwd,
    'templates/a.yml',
  );
  writeTemplate({ image: { name: 'other', version: '1' } }, cwd, 'templates/b.yml');
  const { code, rawLog, summary, outputs } = await runAction('actions/image-validate', {
    cwd,
    with: { template: 'templates' },
  });
  expect(code).toBe(1);
  expect(rawLog).toMatch(/^::error file=templates\/a.yml,line=10,col=3::.*Did you mean `hostname`/m);
  expect(rawLog).toMatch(/^::warning file=templates\/a.yml,line=12,col=7::/m);
  expect(summary).toMatch(/^### ❌ 1 of 2 templates is not valid/);
  expect(JSON.parse(outputs.templates)[1]).toMatchObject({ base: 'other-amd64-1-01234567', type: 'raw' });
});

it('finds the settings in the order of the tool it replaces, under the options before or after the command', async () => {
  const [cwd, HOME] = [scratchFolder(), scratchFolder({ '.config/os-image-composer/config.yaml': 'workers: 2' })];
  const show = async (...args) => parse((await runCli(args, { cwd, env: { HOME } })).stdout);
  expect(await show('config', 'show')).toMatchObject({ workers: 2, cache_dir: './cache' });
  writeFile(
    '.os-image-composer.yml',
    'workers: 3\ncache_dir: "/c"\nconfig_dir: "./config"\ntemp_dir: "/tmp"\nlogging:\n  level: "warn"\n',
    cwd,
  );
  expect(await show('--log-level', 'debug', 'config', 'show')).toMatchObject({
    workers: 3,
    cache_dir: '/c',
    logging: { level: 'debug' },
  });
  expect((await runCli(['config', 'init'], { cwd })).code).toBe(0);
  expect((await show('config', 'show')).workers).toBe(8);
  expect((await show('config', 'show', '--config=.os-image-composer.yml')).workers).toBe(3);
  expect(await runCli(['config', 'init'], { cwd })).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('exists, and is left as it is'),
  });
});

it("takes a build's short flags, and writes the log to a file too", async () => {
  const cwd = scratchFolder();
  const template = writeTemplate({ target: { dist: 'debain12' } });
  const { code, stderr } = await runCli(
    [
      '--log-file',
      'logs/a.log',
      'build',
      '-w',
      '4',
      '-d',
      'c',
      '-f',
      'a.dot',
      '--system-packages-only',
      '-v',
      template,
    ],
    { cwd },
  );
  expect([code, stderr]).toEqual([1, expect.stringContaining('Did you mean `debian12`?')]);
  expect(readFileSync(join(cwd, 'logs/a.log'), 'utf8')).toMatch(/^\S+ error .*debain12/);
  expect((await runCli(['validate', writeTemplate()])).stdout).toContain('is valid');
  expect((await runCli(['cache', 'clean', '--all', '--dry-run'])).stdout).toContain(
    'Dry run: There is nothing to remove',
  );
  expect((await runCli(['version'])).stdout).toMatch(/^image-actions \d+\.\d+\.\d+(-dev)?\n$/);
});

it('installs a completion that bash runs, and replaces another only by force', async () => {
  const env = { HOME: scratchFolder(), SHELL: '/bin/bash' };
  const path = writeFile('.bash_completion.d/image-actions.bash', 'mine', env.HOME);
  expect((await runCli(['install-completion'], { env })).stderr).toContain('Give `--force`');
  expect((await runCli(['install-completion', '--force'], { env })).code).toBe(0);
  const complete = (...words) =>
    execFileSync('bash', [
      '-c',
      `. ${path}; COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1)); _image_actions; echo "\${COMPREPLY[@]}"`,
      'bash',
      'image-actions',
      ...words,
    ])
      .toString()
      .trim();
  expect([complete('va'), complete('config', 's'), complete('cache', 'clean', '--pro')]).toEqual([
    'validate',
    'show',
    '--provider-id',
  ]);
});
