import { readFileSync } from 'node:fs';
import { expect } from 'vitest';
import { perform } from '../in-process.ts';
import { scratchFolder } from '../runner/index.ts';

export function inputsFor(release, inputs = {}) {
  const folders = { 'output-directory': scratchFolder(), 'cache-directory': scratchFolder() };
  return { profile: release.profile, source: 'stable', version: '10.1', checks: 'host', ...folders, ...inputs };
}

export function readResults(path) {
  const document = JSON.parse(readFileSync(path, 'utf8'));
  const having = (status) => document.results.filter((result) => result.status === status);
  const cells = (status) => having(status).map(({ check, arch }) => `${check} ${arch}`);
  return { ...document, having, cells, findings: document.results.flatMap(({ findings }) => findings) };
}

/** Runs `release-check` from the source. */
export async function check(release, inputs = {}, env = {}, task = undefined) {
  const result = await perform('release-check', inputsFor(release, inputs), env, task);
  return { ...result, ...(result.outputs.results && readResults(result.outputs.results)) };
}

export function expectFailure(results, id, arches, culprits) {
  expect(results.cells('failed')).toEqual(arches.split(' ').map((arch) => `${id} ${arch}`));
  const findings = JSON.stringify(results.findings.filter(({ warning }) => !warning));
  for (const culprit of culprits) expect(findings).toContain(culprit);
}
