import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { parseCpu, parseMemory } from '../../src/node/hardware.ts';
import { digest } from '../support/fixtures.ts';
import { perform } from '../support/in-process.ts';
import { fakeMachine, readJson } from '../support/node.ts';

const log = (name) => join(process.env.CORPUS_DIR, 'latency', name);
const node = (name) => readFileSync(join(process.env.CORPUS_DIR, 'node', name), 'utf8');
const measure = (name, inputs) => perform('latency-report', { log: log(name), ...inputs });
const seriesOf = async (name) => readJson((await measure(name)).outputs.report).series;

it.each(Object.entries(readJson(log('expected.json'))))(
  '%s has the figures of a separate parser',
  async (name, expected) => {
    const found = (await seriesOf(name)).map((each) => [
      `${each.kind}:${each.name === 'pipeline' ? '' : each.name}`,
      each,
    ]);
    const close = ([key, figures]) => [key, { ...figures, mean: expect.closeTo(figures.mean, 5) }];
    expect(Object.fromEntries(found)).toMatchObject(Object.fromEntries(Object.entries(expected).map(close)));
    expect(found).toHaveLength(Object.keys(expected).length);
  },
);

it("reads the stock tracer and the manual's samples, and fails without a tracer", async () => {
  expect((await seriesOf('stock-1.22.log')).find(({ name }) => name === 'infer').min).toBeCloseTo(10, 0);
  expect(await seriesOf('docs-samples.log')).toMatchObject([
    { p50: 704.898524, fps: 30.980879, trend: [{ mean: 364.307407, fps: 46.994134 }] },
    { name: 'gvadetect0', trend: [{ max: 133.217614 }] },
  ]);
  expect((await measure('tracer-missing.log')).error).toContain('has no samples');
});

it('finds the regression, and none between two versions of the tracer', async () => {
  const baseline = (await measure('dls-2026.1.0.log')).outputs.report;
  expect((await measure('dls-2026.1.0-slower.log', { baseline })).error).toContain(
    'p50 of the element `infer` has regressed',
  );
  expect((await measure('dls-2025.2.0.log', { baseline })).error).toBe('');
});

it('reads the outputs of real machines', async () => {
  const machine = fakeMachine({
    lscpu: node('cpu/lscpu_real'),
    'dmidecode --type memory': node('memory/dmidecode_real'),
    lshw: node('network/lshw_real.json'),
    lsblk: node('disk/mock_disks.json'),
    'kubectl * get': node('k8s/kubectl_real.json'),
  });
  const { Identity, ComputerSystem, Kubernetes } = readJson(
    (await perform('node-report', machine.inputs, machine.env)).outputs.report,
  );
  const serials = [...node('network/lshw_real.json').matchAll(/"serial": "(.+)"/g)].map(([, serial]) => serial);
  expect([serials.length, Identity.MachineId]).toEqual([4, digest('sha256', `UUID-1SN 7${serials.sort().join('')}`)]);
  expect(ComputerSystem.CPU).toMatchObject({
    SocketCount: 12,
    CoreCount: 12,
    ThreadCount: 12,
    Hypervisor: 'VMware',
    Model: '183',
  });
  expect([ComputerSystem.Memory.Devices.length, ComputerSystem.Memory.Summary.TotalSizeMB]).toEqual([2, 32768]);
  expect(ComputerSystem.Disk).toContainEqual(expect.objectContaining({ Name: 'sda', Vendor: 'DELL    ' }));
  expect(Kubernetes.Applications.map((labels) => labels['app.kubernetes.io/name']).sort()).toEqual([
    'mariadb',
    'nginx',
    'wordpress',
  ]);
});

it('reads the odd outputs', () => {
  expect(parseCpu(node('cpu/lscpu_with_not_a_numbers'))).toMatchObject({ CoreCount: 0, ThreadCount: 0 });
  expect(parseCpu(node('cpu/lscpu_with_spaces_and_empty_lines'))).toMatchObject({
    Architecture: 'x86_64',
    CoreCount: 16,
  });
  expect(parseMemory(node('memory/dmidecode_different_form_factors')).Summary).toEqual({
    TotalSizeMB: 16384,
    CommonType: 'DDR4',
  });
  for (const name of ['no_modules_installed', 'unknown_size'])
    expect(parseMemory(node(`memory/dmidecode_${name}`)).Devices).toEqual([]);
});
