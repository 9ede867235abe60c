import { readFileSync } from 'node:fs';
import { basename } from 'node:path';
import { marked } from 'marked';
import { SaxesParser } from 'saxes';
import { expect, it } from 'vitest';
import { scratchFolder } from '../support/fixtures.ts';
import { perform } from '../support/in-process.ts';
import { readResults } from '../support/rpm-release/outcome.ts';

const release = { title: 'AlmaLinux', source: 'stable', version: '10.1' };
const result = (check, arch, findings = []) => ({
  check,
  arch,
  status: findings.length ? 'failed' : 'passed',
  detail: 'all',
  seconds: 1,
  findings,
});
const file = (results, more = {}) =>
  JSON.stringify({
    format: 1,
    release,
    ok: true,
    merged: false,
    finished: '2026-01-02T03:04:05.000Z',
    results,
    changes: [],
    ...more,
  });

async function report(files, inputs = {}) {
  const directory = scratchFolder(files);
  const outcome = await perform('release-report', { directory, 'output-directory': directory, ...inputs });
  return { ...outcome, directory, ...(outcome.outputs.results && readResults(outcome.outputs.results)) };
}

function junitOf({ outputs }) {
  const tags = [];
  const parser = new SaxesParser();
  parser.on('opentag', ({ name, attributes }) => tags.push({ ...attributes, tag: name }));
  parser.write(readFileSync(outputs.junit, 'utf8')).close();
  return (wanted) => tags.filter(({ tag }) => tag === wanted);
}

it('merges jobs into a grid, and writes the three reports under one timestamp', async () => {
  const finding = {
    message: 'Broken.',
    package: 'a-1-1.s390x',
    url: 'https://example.invalid/a.rpm',
    expected: 'x',
    actual: 'y',
  };
  const merged = await report({
    'host/release-report-1.json': file([result('noarch-parity', 'all'), result('mirrorlist', 'x86_64')]),
    's390x/release-report-1.json': file([result('resolve', 's390x', [finding])]),
    'other.json': 'not ours',
  });
  expect(merged.summary).toContain('AlmaLinux 10.1 (stable): 1 of 3 checks failed');
  expect(merged.summary).toContain(
    '| Check | s390x | x86_64 | Across all |\n|-|-|-|-|\n| `resolve` | ❌ 1 |  |  |\n| `mirrorlist` |  | ✅ |  |',
  );
  expect(merged.summary).toContain(
    '| s390x | `a-1-1.s390x` | Broken. | `x` | `y` | [example.invalid/a.rpm](https://example.invalid/a.rpm) |',
  );
  expect(merged.task.lines.slice(0, 2)).toEqual([
    'FAIL resolve: 1 finding on s390x',
    'OK   mirrorlist: passed on x86_64',
  ]);
  expect(basename(merged.outputs.markdown)).toMatch(/^release-report-\d{8}T\d{6}Z\.md$/);
  expect(junitOf(merged)('testsuite').map(({ name, failures }) => `${name} ${failures}`)).toEqual([
    'resolve 1',
    'mirrorlist 0',
    'noarch-parity 0',
  ]);
});

it('fails for a job that left no results, and takes planned skips from the plan', async () => {
  const cells = [
    { check: 'resolve', arch: 'x86_64' },
    { check: 'resolve', arch: 's390x' },
    { check: 'resolve', arch: 'i686', skipped: 'No image.' },
  ];
  const plan = { format: 1, release, cells };
  const merged = await report({ 'release-report-1.json': file([result('resolve', 'x86_64')]) }, { plan });
  expect([merged.cells('failed'), merged.cells('skipped')]).toEqual([['resolve s390x'], ['resolve i686']]);
  expect(merged.error).toContain('left no results');
  expect(junitOf(merged)('skipped')).toMatchObject([{ message: 'No image.' }]);
  expect((await report({}, { plan, directory: '/nonexistent' })).cells('failed')).toHaveLength(2);
});

it('takes the later of two runs, and can be run again in its own folder', async () => {
  const first = await report({
    'release-report-a.json': file([result('resolve', 's390x')], { finished: '2026-01-03T00:00:00.000Z' }),
    'release-report-b.json': file([result('resolve', 's390x', [{ message: 'Old.' }])]),
  });
  const again = await perform('release-report', { directory: first.directory, 'output-directory': first.directory });
  expect([first.error, again.error]).toEqual(['', '']);
  expect(again.outputs.results).not.toBe(first.outputs.results);
});

it('does not let an earlier merge stand in for a missing job', async () => {
  expect(
    (await report({ 'release-report-1.json': file([result('resolve', 's390x')], { merged: true }) })).error,
  ).toMatch(/has no `release-report-\*.json`/);
});

it.each([
  [{ 'release-report-1.json': '{"format":1,' }, /release-report-1.json` is not a results file/],
  [{ 'release-report-1.json': file([], { format: 2 }) }, /later version/],
  [
    {
      'release-report-1.json': file([]),
      'release-report-2.json': file([], { release: { ...release, version: '10.2' } }),
    },
    /different releases/,
  ],
])('refuses results that it cannot trust', async (files, message) => {
  expect((await report(files)).error).toMatch(message);
});

it('shows as failed in JUnit too when nothing was checked', async () => {
  const merged = await report({
    'release-report-1.json': file([{ ...result('upgrade', 's390x'), status: 'skipped' }]),
  });
  expect(junitOf(merged)('failure')).toMatchObject([{ message: 'Nothing was checked.' }]);
});

it('keeps the summary of ten thousand findings short, with every architecture in it, and the reports whole', async () => {
  const many = Array.from({ length: 10_000 }, (_, index) => ({
    message: 'Broken.',
    package: `p${index}`,
    url: `https://example.invalid/${index}.rpm`,
  }));
  const merged = await report({
    'release-report-1.json': file([
      result('resolve', 'x86_64', many),
      result('resolve', 's390x', [{ message: 'Rare.' }]),
    ]),
  });
  expect(merged.summary.length).toBeLessThan(10_000);
  for (const text of ['10,001 findings', 'Rare.', 'and 9980 more, in the Markdown report'])
    expect(merged.summary).toContain(text);
  for (const path of [merged.outputs.markdown, merged.outputs.junit])
    expect(readFileSync(path, 'utf8')).toContain('`p9999`');
});

it("keeps a server's text as text", async () => {
  const text = '</td>]]><script>|\u0001\ud800&';
  const merged = await report({
    'release-report-1.json': file([
      result('mirrorlist', 's390x', [{ message: text, actual: text, expected: '`', url: 'javascript:alert(1)' }]),
    ]),
  });
  expect(junitOf(merged)('script')).toEqual([]);
  expect(marked.parse(readFileSync(merged.outputs.markdown, 'utf8'))).not.toMatch(/<script|href="javascript/);
});
