import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { loadSettings } from '../../src/build/settings.ts';
import { loadTargets } from '../../src/build/targets.ts';
import { readTemplate } from '../../src/build/template/read.ts';
import { privateKeyIn } from '../../src/io/pem.ts';
import { readText } from '../../src/io/text.ts';
import { readValue } from '../../src/node/settings.ts';
import { loadProfile } from '../../src/profile/load.ts';
import { readBuild } from '../../src/s3/build.ts';
import { scanFolder } from '../../src/s3/folder.ts';
import { issue } from '../../src/sandbox/fleet/certificates.ts';
import { readDeclared } from '../../src/version/source.ts';
import { BASE, build, scratchFolder, writeFile } from '../support/fixtures.ts';
import { perform } from '../support/in-process.ts';
import { margoPackage } from '../support/margo.ts';
import { readJson } from '../support/node.ts';
import { tracerLog } from '../support/tracer.ts';

const example = (path) => readFileSync(`examples/${path}`, 'utf8');
const metadata = (suffix) => async (content) =>
  (await readBuild(await scanFolder(build({ [suffix]: content }), false), BASE)).metadata;

async function latency(files) {
  const { error, outputs } = await perform('latency-report', {
    log: writeFile('log', files.log ?? tracerLog([1, 2])),
    budgets: writeFile('b.yml', files.budgets ?? 'infer: {max: 9}'),
  });
  return error || readJson(outputs.report);
}

async function deployed(files, values = 'site: a') {
  const { error, outputs } = await perform('margo-deployment', {
    directory: margoPackage(undefined, files),
    'profile-id': 'cluster',
    values: writeFile('v.yml', values),
  });
  return error || readFileSync(outputs.deployment, 'utf8');
}

const PROFILE = "extends: almalinux\noracle:\n  tagline: '10.10'\n  allow-snapshots: true\n";
const TEMPLATE = `${example('templates/debian12-cloud.yml')}`;

/** Each kind of file: a clean one, what comes of its bytes, and the same as people type it. */
const KINDS = {
  'a release file': [
    readFileSync(`${build()}/${BASE}.release`, 'utf8'),
    metadata('.release'),
    (text) => text.replace(/="?([^"\n]*)"?/g, " = '$1'"),
  ],
  requirements: [
    'arch=amd64\nuefi=true\ntpm2=false\n',
    metadata('.requirements'),
    () => 'arch = "amd64"\narch=amd64\nuefi = True\ntpm2=no\n',
  ],
  'a profile': [
    PROFILE,
    async (content) => (await loadProfile(writeFile('p.yml', content))).oracle,
    (text) => text.replace("'10.10'", '10.10\n  tagline: "10.10"').replace('true', 'yes'),
  ],
  'a template': [
    TEMPLATE,
    async (content) => {
      const { errors, recipe } = await readTemplate(writeFile('t.yml', content), await loadTargets('none'));
      return errors.length > 0 ? errors.join() : JSON.stringify(recipe).replace(/\/[^"]*image-actions-\w+/g, '');
    },
    (text) =>
      `---\n${text
        .replaceAll('false', 'No')
        .replaceAll('true', 'Yes')
        .replace(/version: "(.*)"/, 'version: $1')}...\n`,
  ],
  settings: [
    'workers: 3\nlogging:\n  level: debug\n',
    async (content) => (await loadSettings(writeFile('s.yml', content), {})).settings,
    (text) => text.replace('3', '"3"'),
  ],
  'margo.yaml': [
    example('margo/margo.yaml'),
    (content) => deployed({ 'margo.yaml': content }),
    (text) => text.replace('immutable: true', 'immutable: yes').replace('minValue: 5', 'minValue: "5"'),
  ],
  values: ['site: a\ninterval: 10\n', (content) => deployed({}, content), () => 'site : "a"\ninterval: "10"\n'],
  VERSION: [
    '1.10.0\n',
    async (content) => (await readDeclared(scratchFolder({ VERSION: content }))).text,
    () => ' "1.10.0" # next\n',
  ],
  'Chart.yaml': [
    'version: "10.10"\n',
    async (content) => (await readDeclared(scratchFolder({ 'Chart.yaml': content }))).text,
    () => 'version: 10.10\n',
  ],
  budgets: ['infer:\n  p95: 2.5\n', (budgets) => latency({ budgets }), () => '"infer": {P95: "2.50 ms"}\n'],
  'a log': [tracerLog([1, 2]), (log) => latency({ log }), (text) => text.replaceAll('\n', ' \n')],
  'a key': [
    issue('a').key,
    async (content) => privateKeyIn(await readText(writeFile('k', content))).export({ format: 'jwk' }),
    (text) => text.replaceAll('\n', '\\n'),
  ],
  'a token': ['user:a#b\n', (content) => readValue(writeFile('token', content)), () => "  'user:a#b'\n\n"],
};

const utf16 = (text) => Buffer.from(text, 'utf16le');
const SAVINGS = {
  'a byte-order mark': (text) => `\uFEFF${text}`,
  'UTF-16 and CRLF': (text) => utf16(`\uFEFF${text.replaceAll('\n', '\r\n')}`),
  'big-endian UTF-16': (text) => utf16(`\uFEFF${text}`).swap16(),
  'UTF-16 without a mark': utf16,
  CRLF: (text) => text.replaceAll('\n', '\r\n'),
  'a Latin-1 comment': (text) => Buffer.from(`# Gr\xfc\xdfe\n${text}`, 'latin1'),
  'no final newline': (text) => text.trimEnd(),
};

describe.each(Object.entries(KINDS))('%s', (_, [clean, read, retype]) => {
  it('gives the same result however it is saved or typed', async () => {
    const expected = await read(clean);
    expect(String(expected)).not.toMatch(/line \d/);
    expect(retype(clean)).not.toBe(clean);
    for (const [way, save] of Object.entries({ ...SAVINGS, 'another spelling': retype }))
      expect(await read(save(clean)), way).toEqual(expected);
  });
});

it.each([
  ['requirements', 'arch=amd64\n\narch=arm64\n', /requirements` line 3 .* line 1/],
  ['a profile', `${PROFILE}  tagline: 10.1\n`, /p\.yml` line 5.*`tagline` a second time, and line 3/],
  ['a template', `${TEMPLATE}target: {}\n`, /t\.yml` line \d+.*`target` a second time/],
  ['budgets', 'infer: {p95: 1}\ninfer: {p95: 2}\n', /b\.yml` line 2.*line 1/],
  ['VERSION', '1.0.0\n1.1.0\n', /VERSION` line 2 holds a second version/],
])('names the file and the line where %s is ambiguous', async (kind, content, message) => {
  expect(await KINDS[kind][1](content).catch((error) => error.message)).toMatch(message);
});

it('does not choose between two versions in package.json', async () => {
  const read = (json) => readDeclared(scratchFolder({ 'package.json': json }));
  await expect(read('{\n\t"version": "1.0.0",\n\t"version": "2.0.0"\n}')).rejects.toThrow(/line 3.*a second time/);
  expect((await read('{"//": "a", "//": "b", "version": "1.0.0", "scripts": {"version": "x"}}')).text).toBe('1.0.0');
});
