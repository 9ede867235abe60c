import { chmodSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { runWorkflow } from '../support/driver/index.ts';
import { serve } from '../support/fixtures.ts';
import { serveGitHubCache } from '../support/github-cache.ts';
import { change } from '../support/rpm-release/index.ts';
import { inputsFor, readResults } from '../support/rpm-release/outcome.ts';
import { releaseForSuite } from '../support/rpm-release/suite.ts';
import { runAction, runCli, scratchFolder } from '../support/runner/index.ts';

const WORKFLOW = '.github/workflows/release-check.yml';
const release = releaseForSuite();
const check = (inputs, env) => runAction('actions/release-check', { with: inputsFor(release, inputs), env });
const workflow = (inputs, options = {}) =>
  runWorkflow(WORKFLOW, {
    inputs: { source: 'stable', version: '10.1', profile: 'profile.yml', checks: 'host', ...inputs },
    repository: release.folder,
    ...options,
    env: { XDG_CACHE_HOME: scratchFolder(), ...options.env },
  });
const endings = (folder) => readdirSync(folder).map((name) => name.split('.').at(-1));

it('runs from the command line on the ALMA_ variables, and exits with 1 for a fault that a worker thread found', async () => {
  const run = () =>
    runCli(['release-check', '--profile', release.profile, '--version', '10.1', '--checks', 'host', '--json'], {
      env: { ALMA_SOURCE: 'stable', ALMA_VERSION: '9.7', XDG_CACHE_HOME: scratchFolder() },
    });
  const good = await run();
  expect(good.code, good.stderr).toBe(0);
  expect(good.stderr.match(/^OK {3}[\w-]+: /gm)).toHaveLength(8);

  await release.publish('CRB', 's390x', change('headers', { name: '' }));
  const bad = await run();
  expect(bad.code).toBe(1);
  expect(JSON.parse(bad.stdout).error).toMatch(/CRB\/s390x.* has no usable name for package 1/);
  expect(readResults(JSON.parse(bad.stdout).results).ok).toBe(false);
});

it("carries parsed metadata through GitHub's cache, and saves it again only when it has changed", async () => {
  const { entries, env } = await serveGitHubCache();
  const folder = scratchFolder();
  const run = async () => {
    rmSync(folder, { recursive: true });
    const { code, log, warnings } = await check({ checks: 'noarch-parity', 'cache-directory': folder }, env);
    expect([code, warnings], log).toEqual([0, []]);
    return log;
  };
  await run();
  expect(await run()).toContain('Cache restored successfully');
  expect(entries).toHaveLength(1);
  await release.publish('BaseOS', 's390x', change('libcore', { release: '2' }));
  await run();
  expect(entries).toHaveLength(2);
});

it("passes when GitHub's cache refuses", async () => {
  const { url, requests } = await serve((_, response) => response.writeHead(403).end('{}'));
  const result = await check(
    { checks: 'noarch-parity' },
    { ...(await serveGitHubCache()).env, ACTIONS_RESULTS_URL: url },
  );
  expect([result.code, requests.length]).toEqual([0, 2]);
});

it('keeps the password of a staging mirror out of the log, the summary and the reports', async () => {
  const result = await workflow(
    { source: 'beta', checks: 'repomd-signature', previous: '10.0' },
    { secrets: { BASE_URL: release.root('beta').replace('//', '//user:long-password@') } },
  );
  expect(result.conclusion, result.log).toBe('success');
  const folder = result.artifacts['release-report'];
  expect(
    [result.log, result.summary, ...readdirSync(folder).map((name) => readFileSync(join(folder, name)))].join(),
  ).not.toContain('long-password');
  expect(result.summary).toContain('1 package removed');
});

it('can be started by hand, and writes one summary', async () => {
  const result = await workflow({}, { event: 'workflow_dispatch' });
  expect(result.conclusion, result.log).toBe('success');
  expect(result.summary.match(/^###.*/gm)).toEqual(['### ✅ AlmaLinux 10.1 (stable): 8 checks passed']);
  expect(endings(result.artifacts['release-report'])).toEqual(['json', 'md', 'xml']);
});

it('fans out by architecture, reports a job that left nothing, and uploads the reports after a failure', async () => {
  const tools = scratchFolder({ docker: '#!/bin/sh\nexit 1\n', podman: '#!/bin/sh\nexit 1\n' });
  for (const name of readdirSync(tools)) chmodSync(join(tools, name), 0o755);
  const onStep = (step, job) =>
    job.name === 'Check s390x' && step.name === 'Check' && rmSync(join(job.workspace, 'profile.yml'));
  const result = await workflow(
    { checks: 'release-parity,container', arches: 'aarch64,s390x,i686' },
    { onStep, env: { PATH: `${tools}:${process.env.PATH}` } },
  );
  expect(result.jobs.map((job) => `${job.name}: ${job.result}`)).toEqual([
    'Plan: success',
    'Check host: success',
    'Check aarch64: failure',
    'Check s390x: failure',
    'Report: failure',
  ]);
  const platforms = result.jobs.flatMap(({ steps }) => steps.flatMap((step) => step.with.platforms ?? []));
  expect(platforms).toEqual([...(process.arch === 'arm64' ? [] : ['linux/arm64']), 'linux/s390x']);
  const folder = result.artifacts['release-report'];
  expect(endings(folder)).toEqual(['json', 'md', 'xml']);
  const { results } = readResults(join(folder, readdirSync(folder)[0]));
  expect(results.filter(({ check }) => check === 'upgrade').map(({ detail }) => detail)).toEqual([
    'It could not be carried out',
    'The results are missing',
    'i686 has no container image.',
  ]);
});
