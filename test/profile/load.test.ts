import { expect, it } from 'vitest';
import { loadOracleProfile } from '../../src/profile/load.ts';
import { escapeHtml, fill } from '../../src/profile/template.ts';
import { writeFile } from '../support/fixtures.ts';

const load = (text) => loadOracleProfile(writeFile('p.yml', text));
const extending = (lines) => load(`extends: almalinux\noracle:\n  ${lines.join('\n  ')}\n`);

it('merges mappings, replaces lists and removes nulls when extending', async () => {
  const profile = await extending([
    'code-names: { 10.10: New Cat }',
    'listings: [{ name: Mine }]',
    'capabilities: { Compute.SecureBoot: null }',
    'allow-snapshots: no',
  ]);
  expect(profile['code-names']).toMatchObject({ '10.10': 'New Cat', '10.1': 'Heliotrope Lion' });
  expect(profile.listings).toEqual([{ name: 'Mine', when: {} }]);
  expect(Object.keys(profile.capabilities)).toHaveLength(11);
  expect(profile['allow-snapshots']).toBe(false);
});

it.each([
  ['headlin: x', 'line 3, column 3: `oracle.headlin` is not a known key. Did you mean `headline`?'],
  ["headline: '{verison}'", 'line 3, column 3: `oracle.headline` is wrong: unknown placeholder `verison`'],
  ["package-version: '{release}'", 'unknown placeholder `release`'],
  ["file-name: { pattern: '(' }", '`oracle.file-name.pattern` is wrong: Invalid regular expression'],
  ["file-name: { pattern: '(?<version>.*)' }", 'it needs a group `(?<arch>…)`'],
  ['file-name: { example: x.qcow2 }', 'it does not match `pattern`'],
  ['listings: [{ name: x, when: { minor: 1 } }]', '`pattern` has no group `minor`'],
  ['capabilities: { Compute.Firmware: { default: X } }', '`default` is not among `values`'],
  ['headline: "\\d"', 'Use single quotes'],
  ['package-version: {version}.{date}', 'Put quotes around the whole value'],
  ["file-name: { pattern: '(?P<a>.)' }", 'Write a group as'],
  ['listings: [Tern]', 'with keys such as `name`, `when`'],
  ['launch-mode: fast', 'must be one of'],
])('refuses %s with the place and the cause', async (line, message) => {
  await expect(extending([line])).rejects.toThrow(message);
});

it('explains a profile that is absent, empty, incomplete or extends an unknown one', async () => {
  await expect(loadOracleProfile('rocky')).rejects.toThrow('neither built in (`almalinux`) nor a file');
  await expect(load('')).rejects.toThrow('is not a profile');
  await expect(load('oracle: {}')).rejects.toThrow('`oracle.operating-system` is missing');
  await expect(load('extends: rocky')).rejects.toThrow('line 1, column 1: `rocky` is not a built-in profile');
});

it('drops a bracketed part whose placeholder is empty, and escapes only the values', () => {
  expect(fill('OS [LTS] {v}[ ({name})]', { v: '9' })).toBe('OS [LTS] 9');
  expect(fill('<b>{v}[ ({name})]</b>', { v: '9', name: '<i>{v}' }, escapeHtml)).toBe('<b>9 (&#60;i&#62;{v})</b>');
});

it('takes a comment in a legacy code page, but no value, which would reach the listing garbled', async () => {
  const save = (text) =>
    writeFile(
      'p.yml',
      Buffer.concat([Buffer.from('extends: almalinux\noracle:\n  tagline: é\n'), Buffer.from(text, 'latin1')]),
    );
  expect(await loadOracleProfile(save('  headline: a # \xe9\n'))).toMatchObject({ tagline: 'é', headline: 'a' });
  await expect(loadOracleProfile(save('  headline: \xe9\n'))).rejects.toThrow(/line 4 .* Save the file as UTF-8/);
});

it('does not call a misspelt key missing too', async () => {
  const { problems } = await load('oracle: { filename: { pattern: a, example: a }, operating-system: a }').catch(
    (error) => error,
  );
  expect(problems).toEqual([expect.stringContaining('Did you mean `file-name`?')]);
});
