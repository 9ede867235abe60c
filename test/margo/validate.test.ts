import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { Document, stringify } from 'yaml';
import { scratchFolder, writeFile } from '../support/fixtures.ts';
import { perform } from '../support/in-process.ts';
import { margoPackage } from '../support/margo.ts';

const validate = (directory) => perform('margo-validate', { directory });
const set = (pick, fields) => (description) => Object.assign(pick(description), fields);
const helm = (d) => d.deploymentProfiles[0];
const properties = (d) => helm(d).components[1].properties;
const [code, seconds] = [0, 1].map((index) => (d) => d.configuration.schema[index]);
const target = (d) => d.parameters.interval.targets[0];

it('passes the example', async () => {
  expect(await validate('examples/margo')).toMatchObject({
    error: '',
    warnings: '',
    outputs: { generation: 'C', name: 'tern-gauge', version: '1.0.0' },
  });
});

it.each([
  [set((d) => d.metadata, { id: 'Tern.Gauge' }), 'must be lower-case letters'],
  [set((d) => d.metadata, { catalog: undefined }), '`metadata.catalog` is missing'],
  [set(helm, { id: 'device' }), 'There is another profile `device`'],
  [set(helm, { type: 'helm' }), 'must be one of `helm.v3`, `compose`'],
  [set(helm, { requiredResources: { memory: '1Ti' } }), 'digits with Ki, Mi or Gi'],
  [set(helm, { requiredResources: { interfaces: [{ type: 'other' }] } }), 'Add a `description`'],
  [(d) => helm(d).components.push(helm(d).components[0]), 'There is another component `store`'],
  [set(properties, { revision: undefined }), '`gauge` has no `revision`'],
  [set(properties, { timeout: 'soon' }), 'such as `8m30s`'],
  [set(properties, { wait: 'perhaps' }), '`wait` must be true or false'],
  [set(target, { components: ['guage'] }), 'There is no component `guage`. Did you mean `gauge`?'],
  [set(target, { components: ['cluster'] }), '`cluster` is a profile'],
  [set(target, { pointer: 'a..b' }), 'as `helm --set` takes it'],
  [set(target, { pointer: 'plant.site.name' }), '`site` sets `plant.site.name` of `gauge` too'],
  [set((d) => d.configuration.sections[0].settings[0], { parameter: 'sight' }), 'There is no parameter `sight`'],
  [set((d) => d.configuration.sections[0].settings[0], { schema: 'absent' }), 'There is no schema `absent`'],
  [set(seconds, { minValue: 60 }), 'The default of `interval` must be at least 60'],
  [set(seconds, { dataType: 'boolean', minValue: undefined, maxValue: undefined }), 'must be true or false'],
  [set(seconds, { minValue: 5000 }), '`minValue` is above `maxValue`'],
  [set(seconds, { minimum: 1 }), 'Margo has `minValue`'],
  [set(seconds, { maxLength: 3 }), '`maxLength` is no rule for `integer`'],
  [set(seconds, { options: [30, 'many'] }), 'The option `many` is no `integer`'],
  [set(code, { regexMatch: '(' }), 'Correct the pattern'],
  [set((d) => d.metadata.catalog.application, { icon: '../logo.png' }), 'not a plain path inside'],
  [(d) => Object.assign(d, { id: 'tern-gauge' }), 'generation D, which is newer than we support'],
])('places one error: %#', async (edit, message) => {
  const { problems } = await validate(margoPackage(edit));
  expect(problems).toEqual([expect.stringContaining(message)]);
  expect(problems[0]).toMatch(/^`.*margo.yaml` line \d+, column \d+: /);
});

it.each([
  [set(properties, { timeout: '5m' }), 'such as `8m30s`'],
  [set(code, { dataType: undefined, datatype: 'string' }), '`datatype` is taken for `dataType`'],
  [set(properties, { timeuot: '1m0s' }), 'Did you mean `timeout`?'],
  [set((d) => d.metadata.catalog.application, { icon: 'absent.png' }), 'absent.png` does not exist'],
  [set((d) => d.metadata, { version: '1.0.0+b1' }), "must also be a registry's tag"],
])('only warns: %#', async (edit, message) => {
  expect(await validate(margoPackage(edit))).toMatchObject({ error: '', warnings: expect.stringContaining(message) });
});

it('takes generation B, and its version as it is written', async () => {
  const folder = margoPackage((d) => {
    d.kind = 'application';
    d.deploymentProfiles = d.deploymentProfiles.map(({ type, components }) => ({
      type: type.replace('compose', 'docker-compose'),
      components,
    }));
    d.metadata.version = new Document().createNode(1.1);
    d.metadata.version.minFractionDigits = 2;
  });
  expect(await validate(folder)).toMatchObject({ error: '', outputs: { generation: 'B', version: '1.10' } });
});

describe('generation A', () => {
  const setting = {
    name: 'Greeting',
    value: 'Hello',
    description: 'Text',
    dataType: 'string',
    schema: 'short',
    targets: [{ key: 'env.A', appliesTo: ['helm-chart'] }],
  };
  const folder = (more) =>
    scratchFolder({
      'app.yml': stringify({
        apiVersion: 'margo.dev/v1',
        kind: 'application',
        metadata: { name: 'a', version: '1', description: 'b', organization: 'c' },
        spec: { 'helm-chart': { repoType: 'http', url: 'https://example.com' } },
        parameters: {
          sections: [{ name: 'All', settings: [{ ...setting, ...more }] }],
          schema: [{ name: 'short', maxLength: 5 }],
        },
      }),
    });

  it('is valid under any file name, and cannot be published', async () => {
    expect(await validate(folder({}))).toMatchObject({ error: '', outputs: { generation: 'A' } });
    expect((await perform('margo-publish', { directory: folder({}), repository: 'localhost:1/a' })).error).toContain(
      'cannot be published',
    );
  });

  it.each([
    [{ value: 'Good morning' }, 'must have at most 5 characters'],
    [{ schema: 'long' }, 'There is no schema `long`'],
    [{ targets: [{ key: 'a', appliesTo: 'docker-compose' }] }, '`spec` has no `docker-compose`'],
  ])('has its settings checked: %j', async (more, message) => {
    expect((await validate(folder(more))).problems).toEqual([expect.stringContaining(message)]);
  });
});

it('explains an unquoted placeholder, a second description, and a link out of the folder', async () => {
  expect((await validate(writeFile('margo.yaml', 'kind: application\nvalue: {{NAME}}'))).error).toMatch(
    /line 2.*put quotes around it/,
  );
  expect((await validate(margoPackage(undefined, { 'old.yml': 'kind: ApplicationDescription' }))).error).toContain(
    'and a package has one',
  );
  const folder = margoPackage(set((d) => d.metadata.catalog.application, { icon: 'out/secret' }));
  symlinkSync(scratchFolder({ secret: '' }), join(folder, 'out'));
  expect((await validate(folder)).error).toContain('not a plain path inside');
});
