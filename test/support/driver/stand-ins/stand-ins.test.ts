import { statSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { scratchFolder } from '../../runner/index.ts';
import { job, runFixture, workflow } from '../fixture.ts';
import type { RunOptions } from '../index.ts';
import { listFiles } from './files.ts';

async function runSteps(steps: (string | object)[], options: RunOptions = {}, settings: object = {}) {
  const run = await runFixture(workflow({ a: job(steps, settings) }), options);
  const workspace = run.jobs[0]?.workspace ?? '';
  return { ...run, workspace, files: listFiles(workspace).sort() };
}

describe('actions/download-artifact', () => {
  const artifacts = { 'build-a': scratchFolder({ a: '' }), 'build-b': scratchFolder({ b: '' }) };
  const download = (inputs: object, version = 'v8') =>
    runSteps([{ uses: `actions/download-artifact@${version}`, with: inputs }], { artifacts });

  it.each([
    [{ name: 'build-a', path: 'in' }, 'v8', ['in/a']],
    [{ pattern: 'build-{a,b}' }, 'v8', ['build-a/a', 'build-b/b']],
    [{ pattern: 'build-*', 'merge-multiple': true }, 'v8', ['a', 'b']],
    [{ pattern: '*-a' }, 'v8', ['a']],
    [{ pattern: '*-a' }, 'v4', ['build-a/a']],
    [{ pattern: 'none' }, 'v8', []],
  ])('with %j at %s leaves %j', async (inputs, version, files) => {
    expect(await download(inputs, version)).toMatchObject({ conclusion: 'success', files });
  });

  it('fails for a name that does not exist', async () => {
    expect((await download({ name: 'none' })).errors).toEqual(['Artifact not found for name: none']);
  });

  it('does not keep modification times', async () => {
    utimesSync(join(artifacts['build-a'], 'a'), 1000, 1000);
    const { workspace } = await download({ name: 'build-a' });
    expect(statSync(join(workspace, 'a')).mtimeMs).not.toBe(1_000_000);
  });
});

describe('actions/upload-artifact', () => {
  const make = 'mkdir -p out/sub; touch out/a.txt out/b.log out/.hidden out/sub/c.txt';
  const upload = (path: string) => ({ uses: 'actions/upload-artifact@v7', with: { name: 'x', path } });

  it.each([
    ['out', ['a.txt', 'b.log', 'sub/c.txt']],
    ['out/**/*.txt', ['a.txt', 'sub/c.txt']],
    ['out/sub/c.txt', ['c.txt']],
    ['out/sub\nout/*.*\n!out/*.log', ['a.txt', 'sub/c.txt']],
  ])('of %j holds %j', async (path, files) => {
    const { artifacts } = await runSteps([make, upload(path)]);
    expect(listFiles(artifacts.x ?? '').sort()).toEqual(files);
  });

  it('refuses a name that the run has used', async () => {
    expect((await runSteps([make, upload('out'), upload('out')])).errors[0]).toContain('already exists');
  });
});

describe('actions/checkout', () => {
  const repository = scratchFolder({ top: '', 'a/near': '', 'a/b/deep': '', 'c/far': '' });
  const checkout = (inputs: object = {}) => ({ uses: 'actions/checkout@v6', with: inputs });

  it.each([
    [{}, ['a/b/deep', 'a/near', 'c/far', 'top']],
    [{ path: 'in', 'sparse-checkout': 'a/b' }, ['earlier', 'in/a/b/deep', 'in/a/near', 'in/top']],
    [{ 'sparse-checkout': 'a/near', 'sparse-checkout-cone-mode': false }, ['a/near']],
  ])('with %j empties its folder and leaves %j', async (inputs, files) => {
    expect((await runSteps(['touch earlier', checkout(inputs)], { repository })).files).toEqual(files);
  });

  it('needs to read contents', async () => {
    expect((await runSteps([checkout()], { repository }, { permissions: {} })).errors[0]).toContain('contents: read');
  });
});

describe('aws-actions/configure-aws-credentials', () => {
  const inputs = { 'role-to-assume': 'arn:role', 'aws-region': 'eu-west-1' };
  const steps = [
    { uses: 'aws-actions/configure-aws-credentials@v6', with: inputs },
    'echo "$AWS_REGION $AWS_SECRET_ACCESS_KEY"',
  ];
  const roles = { 'arn:role': { AWS_SECRET_ACCESS_KEY: 'temporary' } };

  it('exports the credentials of the role, masked', async () => {
    const run = await runSteps(steps, { roles }, { permissions: { 'id-token': 'write' } });
    expect(run.log).toBe('eu-west-1 ***\n');
    expect(run.jobs[0]?.steps[0]?.with).toEqual(inputs);
  });

  it('needs an identity token', async () => {
    expect((await runSteps(steps, { roles })).errors[0]).toContain('id-token: write');
  });
});
