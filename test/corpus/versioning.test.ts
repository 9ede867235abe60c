import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { GIT_ENV, gitRepository } from '../support/git.ts';
import { perform } from '../support/in-process.ts';

const FIRST = 'The first release under a prefix may be any version.';
const SPELLING = 'A tag with and without `v` is the same release.';
const PARENT = 'A pre-release is no parent.';
const BEHIND = 'Nothing comes after a release under its own number.';
const TRIMMED = 'The version is trimmed, and then is a second use of a release.';
const DOCKER = 'Their check of Dockerfiles never rejects anything.';

/** Where we pass what the existing scripts refuse, or the reverse. By version, tags, Go, prefix and Dockerfile. */
const DIFFERENCES = {
  '5.0.0|1.0.0': 'A major version cannot be skipped.',
  '1.0.0-dev|v1.0.0|go': SPELLING,
  '1.0.0|1.0.0|go': SPELLING,
  '1.0.0|v1.0.0': SPELLING,
  '1.0.1|1.0.0-rc1': PARENT,
  '1.0.1|1.0.0-dev': PARENT,
  '1.0.0-rc1|1.0.0': BEHIND,
  '1.0.0-dev.1|1.0.0': BEHIND,
  '1.0.0+b1|1.0.0': BEHIND,
  'v1.0.0|v1.0.0': 'A leading `v` is an error, and does not make a version unreleased.',
  '1.0.0\\r|1.0.0': TRIMMED,
  '1.0.0 |1.0.0': TRIMMED,
  '0.01.0': 'SemVer has no leading zeros.',
  '1.0.1|1.0.0||app/': FIRST,
  '1.0.1|app/1.0.0': FIRST,
  '0.1.0|nightly': FIRST,
  '1.0.1': FIRST,
  '0.1.0-rc2|0.1.0-rc1': 'A second candidate needs no parent that the first did not.',
  '0.3.7|app/0.1.0 zzz/1.0.0||app/': "Major version 0 has no exemption, and another component's tags do not count.",
  '1.0.0||||FROM ubuntu:latest': DOCKER,
  '1.0.0||||FROM ubuntu': DOCKER,
};

const rows = readFileSync(join(process.env.CORPUS_DIR, 'versioning/observed.tsv'), 'utf8')
  .split('\n')
  .slice(1)
  .filter(Boolean)
  .map((line) => line.split('\t'));
const keyOf = (row) => row.slice(0, 5).join('|').replace(/\|+$/, '');

it.each(rows.map((row) => [keyOf(row), row]))('%s', async (key, [version, tags, go, prefix, dockerfile, status]) => {
  const files = {
    VERSION: `${version.replace('\\r', '\r')}\n`,
    ...(go && { 'go.mod': '' }),
    ...(dockerfile && { Dockerfile: dockerfile }),
  };
  const { error } = await perform(
    'version-check',
    { directory: gitRepository(files, tags.match(/\S+/g) ?? []), prefix },
    GIT_ENV,
  );
  expect(error === '', error || DIFFERENCES[key]).toBe((status === '0') !== key in DIFFERENCES);
});

it('has a row for each difference', () => {
  expect(rows.map(keyOf)).toEqual(expect.arrayContaining(Object.keys(DIFFERENCES)));
});
