import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { parse } from 'yaml';
import { writeFile } from '../support/fixtures.ts';
import { perform } from '../support/in-process.ts';
import { margoPackage } from '../support/margo.ts';

async function deploy(values, inputs = {}, edit?) {
  const result = await perform('margo-deployment', {
    directory: margoPackage(edit),
    'profile-id': 'cluster',
    values,
    ...inputs,
  });
  const file = (name) => readFileSync(join(result.outputs.directory, name), 'utf8');
  return { ...result, file, document: result.error ? undefined : parse(file('deployment.yaml')) };
}

it("has the profile's components and parameters, Helm's values for each, and the same id each time", async () => {
  const { document, file, summary } = await deploy(writeFile('values.yml', 'site: no\n'));
  expect(document).toMatchObject({
    apiVersion: 'application.margo.org/v1alpha1',
    kind: 'ApplicationDeployment',
    metadata: {
      name: 'tern-gauge',
      namespace: 'tern-gauge',
      annotations: { applicationId: 'tern-gauge', id: expect.stringMatching(/^[0-9a-f-]{36}$/) },
    },
    spec: {
      deploymentProfile: { type: 'helm.v3', components: [{ name: 'store' }, { properties: { timeout: '8m30s' } }] },
    },
  });
  expect(document.spec.parameters.interval).toEqual({
    value: 30,
    targets: [{ pointer: 'sensors[0].seconds', components: ['gauge'] }],
  });
  expect([file('store.values.yaml'), parse(file('gauge.values.yaml'))]).toEqual([
    'plant:\n  site: "no"\n',
    { plant: { site: 'no' }, sensors: [{ seconds: 30 }] },
  ]);
  expect(summary).toMatch(/`site` \| given[\s\S]*`interval` \| default/);
  const ids = [await deploy('site: b'), await deploy('site: b', { name: 'second' })].map(
    ({ outputs }) => outputs['deployment-id'] === document.metadata.annotations.id,
  );
  expect(ids).toEqual([true, false]);
});

/** `site` gets these rules, and takes any text without them. */
const withRules = (rules) => (description) => {
  description.configuration.schema[0] = { name: 'code', dataType: 'string', ...rules };
};

it.each([
  ['plain-1', 'plain-1'],
  ['a $b "c"', `'a $b "c"'`],
  ["it's $HOME\nNEXT=1", `"it's \\$HOME\\nNEXT=1"`],
])("quotes %j for Compose's environment", async (site, written) => {
  expect((await deploy({ site }, { 'profile-id': 'compose' }, withRules({}))).file('gauge-stack.env')).toBe(
    `SITE=${written}\nINTERVAL=30\n`,
  );
});

it.each([
  [{}, '1.10', '1.10'],
  [{ maxLength: 2 }, 'é🐦', 'é🐦'],
  [{ regexMatch: '(?i)B' }, 'abc', 'abc'],
  [{ dataType: 'double', minPrecision: 2, maxPrecision: 2 }, '1.50', 1.5],
  [{ dataType: 'boolean' }, 'False', false],
  [{ dataType: 'integer', minValue: 0 }, '0', 0],
  [{ dataType: 'array[integer]' }, '[1, "2"]', [1, 2]],
  [{ options: ['a', 'b'], multiselect: true }, '[a, b]', ['a', 'b']],
  [{ allowEmpty: true, minLength: 3 }, '""', undefined],
])('under %j takes %s', async (rules, text, value) => {
  expect((await deploy(`site: ${text}`, {}, withRules(rules))).document.spec.parameters.site?.value).toEqual(value);
});

it.each([
  [{}, '""', 'needs a value'],
  [{}, '[a]', 'must be text, and not a list'],
  [{}, '{a: b}', 'must be text, a number'],
  [{ minLength: 9 }, 'hunter2', 'must have at least 9 characters'],
  [{ regexMatch: '^\\d' }, 'hunter2', 'must match'],
  [{ regexMatch: '^(a+)+$' }, `${'a'.repeat(60)}!`, 'takes too long'],
  [{ dataType: 'integer' }, '1.5', 'must be a whole number'],
  [{ dataType: 'integer', maxValue: 0 }, '1', 'must be at most 0'],
  [{ dataType: 'double', maxPrecision: 1 }, '1e-2', 'at most 1 decimal place'],
  [{ dataType: 'double', minPrecision: 1 }, '3', 'at least 1 decimal place'],
  [{ dataType: 'array[double]', minValue: 1 }, '[2, 0.5]', 'must be at least 1'],
  [{ options: ['a'] }, 'hunter2', 'must be one of `a`'],
])('under %j refuses %s, and does not show it', async (rules, text, fault) => {
  const { problems } = await deploy(`site: ${text}`, {}, withRules(rules));
  expect(problems).toEqual([expect.stringMatching(new RegExp(`^\`values\` line 1, column 1: \`site\` .*${fault}`))]);
  expect(problems[0]).not.toContain('hunter2');
});

it('reports an unknown, a missing and a wrong value together, and asks for the profile', async () => {
  expect((await deploy('sit: a\ninterval: 1')).problems).toEqual([
    expect.stringContaining('Did you mean `site`?'),
    expect.stringContaining('`site` needs a value'),
    expect.stringContaining('at least 5'),
  ]);
  expect((await deploy('site: a', { 'profile-id': '' })).error).toContain(
    'Set `profile-id` to one of `cluster`, `device`',
  );
});

it('takes a pointer named like a prototype for a key', async () => {
  const { file } = await deploy('site: a', {}, (d) =>
    Object.assign(d.parameters.site.targets[0], { pointer: '__proto__.a\\.b' }),
  );
  expect([file('store.values.yaml'), {}['a.b']]).toEqual(['__proto__:\n  a.b: a\n', undefined]);
});

describe('after a previous deployment', () => {
  it('keeps its id, its names and what is immutable, and refuses to change that', async () => {
    const first = await deploy('site: one\ninterval: 60', {
      name: 'own',
      'deployment-id': '0f83e682-a35b-4533-ae93-ff3810095f31',
    });
    const previous = first.outputs.deployment;
    const { document } = await deploy('interval: 90', { previous });
    expect([document.metadata, document.spec.parameters.site.value, document.spec.parameters.interval.value]).toEqual([
      first.document.metadata,
      'one',
      90,
    ]);
    expect((await deploy('site: one', { previous })).error).toBe('');
    for (const site of ['two', ''])
      expect((await deploy({ site }, { previous })).error).toContain('`site` is immutable');
  });

  it.each([
    ['metadata: {id: abc, applicationId: tern-gauge}\nspec: {', ''],
    ['id: abc\nspec: {applicationId: tern-gauge, ', ''],
    ['id: abc\nspec: {applicationId: other, ', 'is of `other`'],
  ])('reads the ids from %j', async (start, error) => {
    const result = await deploy('site: a', {
      previous: writeFile('old.yaml', `${start}deploymentProfile: {type: helm.v3, components: []}}`),
    });
    expect(error ? result.error : result.outputs['deployment-id']).toContain(error || 'abc');
  });
});

it('hands on a value without rules as it is written', async () => {
  const { file } = await deploy(
    'site: a\ninterval: [1.10, 007, 12345678901234567890, 2]',
    { 'profile-id': 'device' },
    ({ configuration }) => configuration.sections[0].settings.pop(),
  );
  expect(file('gauge-stack.env')).toContain('INTERVAL=1.10,007,12345678901234567890,2');
});

it.each([['site: *Secret'], ['site: |Secret'], ['site: !Secret'], ['site: &Secret'], ['site:Secret']])(
  'neither drops nor shows the value of %j',
  async (values) => {
    const { error } = await deploy(values);
    expect(error).toMatch(/put quotes around it|must be lines of/);
    expect(error).not.toContain('Secret');
  },
);

it("knows Go's classes of characters", async () => {
  const edit = ({ configuration }) => Object.assign(configuration.schema[0], { regexMatch: '^[[:alnum:]-]+$' });
  expect([(await deploy('site: a-1', {}, edit)).error, (await deploy('site: a_1', {}, edit)).error]).toEqual([
    '',
    expect.stringContaining('`site`'),
  ]);
});

it('refuses a target that names a component of both kinds', async () => {
  const { error } = await deploy('site: a', {}, ({ deploymentProfiles }) =>
    deploymentProfiles[1].components.push({ name: 'gauge', properties: { packageLocation: 'https://example.com/a' } }),
  );
  expect(error).toContain('one pointer cannot serve both');
});
