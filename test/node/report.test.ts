import { readdirSync, readFileSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { record } from '../../src/node/journal.ts';
import { findCluster } from '../../src/node/kubernetes.ts';
import { push } from '../../src/node/loki.ts';
import { ask } from '../../src/node/probe.ts';
import { digest, scratchFolder, serve, writeFile } from '../support/fixtures.ts';
import { perform } from '../support/in-process.ts';
import { fakeMachine, jsonLines, readJson } from '../support/node.ts';
import { testTask } from '../support/task.ts';

const ID = digest('sha256', 'UUID-1SN 7aa:01bb:02');
const DAY = 86_400_000;

async function report(machine, inputs = {}) {
  const result = await perform('node-report', { ...machine.inputs, ...inputs }, machine.env);
  return { ...result, payload: result.outputs.report && readJson(result.outputs.report) };
}

it('reports every section under the existing field names, without what is empty', async () => {
  const machine = fakeMachine();
  const { payload, outputs, summary } = await report(machine, { 'group-id': 'plant' });
  const module = { FormFactor: 'SODIMM', Type: 'DDR5', Speed: '4800 MT/s', Manufacturer: 'Tern' };
  expect(payload.Identity).toEqual({ MachineId: ID, InitialMachineId: ID, GroupId: 'plant' });
  expect(payload.ComputerSystem).toEqual({
    CPU: {
      Architecture: 'aarch64',
      Vendor: 'ARM',
      ModelName: 'Cortex-A78',
      Model: '1',
      SocketCount: 2,
      CoreCount: 4,
      ThreadCount: 8,
    },
    Memory: {
      Summary: { TotalSizeMB: 8704, CommonType: 'DDR5', CommonFormFactor: 'SODIMM' },
      Devices: [
        { ...module, Size: '8 GB' },
        { ...module, Size: '512 MB' },
      ],
    },
    Disk: [{ Name: 'sda', Vendor: 'ATA  ', Size: 2 ** 36, ChildrenCount: 2 }],
  });
  expect(payload.Kubernetes).toEqual({
    Provider: 'rke2',
    ServerVersion: 'v1.31.2+rke2r1',
    Applications: [
      { 'app.kubernetes.io/name': 'gauge', 'helm.sh/chart': 'gauge-1' },
      { 'com.intel.edgeplatform.application.name': 'vision', 'com.intel.edgeplatform.application.version': '2' },
    ],
  });
  expect(payload.OperatingSystem.Locale).toEqual({ CountryName: 'Norway', CountryAbbr: 'NO', LangAbbr: 'nb' });
  expect(machine.calls()).toContain(
    'kubectl --kubeconfig plant.yaml get deployments,statefulsets,daemonsets -A -o json',
  );
  expect(outputs).toMatchObject({ 'machine-id': ID, changed: false });
  expect(summary).toMatch(/not sent.*Cortex-A78, 4 cores, 8 threads.*8\.50 GiB DDR5 in 2 modules/s);
  expect(summary).toContain('| `vision` | `2` |');
});

it('asks for no hardware in short mode', async () => {
  const machine = fakeMachine();
  const { payload } = await report(machine, { mode: 'Short' });
  expect(payload).toEqual({
    Identity: expect.anything(),
    OperatingSystem: { UptimeSeconds: expect.any(Number) },
    Kubernetes: expect.anything(),
  });
  expect(machine.calls()).not.toMatch(/lscpu|lsblk|memory/);
});

it('leaves out with a warning what a tool refuses or garbles', async () => {
  const { payload, error, warnings } = await report(
    fakeMachine({ 'dmidecode --type memory': null, lshw: [{}], lsblk: 'sda', 'kubectl * get': null }),
  );
  expect(error).toBe('');
  expect(payload.Identity).toEqual({ MachineId: '', InitialMachineId: '', GroupId: '' });
  expect([Object.keys(payload.ComputerSystem), payload.Kubernetes]).toEqual([['CPU'], undefined]);
  for (const part of [
    'memory. `dmidecode --type memory` failed: Permission denied',
    'machine id',
    'disks',
    'Kubernetes',
  ])
    expect(warnings).toContain(`has no ${part}`);
});

it('uses sudo only where it must, and forbids it to ask', async () => {
  const machine = fakeMachine();
  const user = { task: testTask(), env: machine.env, root: false };
  await ask(user, ['lscpu']);
  await ask(user, ['lshw'], { privileged: true });
  await ask({ ...user, root: true }, ['lshw'], { privileged: true });
  expect(machine.calls()).toBe('lscpu \nsudo -n lshw\nlshw \nlshw \n');
});

it('keeps the first machine id through a change of hardware, and never an empty one', async () => {
  const { inputs } = fakeMachine();
  const run = (outputs) => report(fakeMachine(outputs), { 'state-directory': inputs['state-directory'] });
  await run({ lshw: null });
  await run();
  await run({ lshw: { serial: 'dd:04' } });
  const { payload, summary } = await run({ lshw: { serial: 'cc:03' } });
  expect(payload.Identity).toMatchObject({ MachineId: digest('sha256', 'UUID-1SN 7cc:03'), InitialMachineId: ID });
  expect(summary).toContain('a network card has changed');
});

it('finds k3s before RKE2, and no cluster where there is none', () => {
  const having = (...paths) => findCluster({}, (path) => paths.some((each) => path.includes(each)));
  expect(having('k3s', 'rke2')).toEqual({
    provider: 'k3s',
    command: ['/var/lib/rancher/k3s/bin/k3s', 'kubectl', '--kubeconfig', '/etc/rancher/k3s/k3s.yaml'],
  });
  expect(having('rke2')).toEqual({
    provider: 'rke2',
    command: ['/var/lib/rancher/rke2/bin/kubectl', '--kubeconfig', '/etc/rancher/rke2/rke2.yaml'],
  });
  expect(having()).toBeUndefined();
});

it('does nothing at all when it is disabled, and writes nothing in a dry run', async () => {
  const machine = fakeMachine();
  const sending = { endpoint: 'https://127.0.0.1:1/push', token: 'a:b', 'group-id': 'g' };
  expect((await report(machine, { ...sending, 'dry-run': true })).summary).toContain('Would send the full report');
  const calls = machine.calls();
  writeFile('disabled', '', machine.config);
  expect((await report(machine, sending)).summary).toContain('Reporting is disabled');
  expect([machine.calls(), readdirSync(machine.state)]).toEqual([calls, []]);
});

it.each([
  [{ endpoint: 'http://127.0.0.1:1\n', token: 'a:b', group_id: 'g' }, 'must hold an https URL'],
  [{ endpoint: 'https://127.0.0.1:1', token: 'a:b', group_id: '\n' }, 'no `group-id`'],
  [{ endpoint: 'https://127.0.0.1:1', group_id: 'g' }, 'no `token`'],
  [{ endpoint: 'https://127.0.0.1:1', token: ':b', group_id: 'g' }, 'must be `user:password`'],
  [{ group_id: 'g\ng\nh' }, 'group_id` line 3 holds a second value'],
])('refuses the files %j before it collects', async (files, message) => {
  const machine = fakeMachine();
  expect((await report(machine, { 'config-directory': scratchFolder(files) })).error).toContain(message);
  expect(machine.calls()).toBe('');
});

it('sends nothing where it cannot keep the audit log', async () => {
  const { error } = await report(fakeMachine(), {
    endpoint: 'https://127.0.0.1:1',
    token: 'a:b',
    'group-id': 'g',
    'state-directory': writeFile('file', ''),
  });
  expect(error).toMatch(/^Nothing is sent without an audit log.*state-directory/);
});

it('fails after 20 attempts, keeps the report, and logs the failure and no audit entry', async () => {
  const machine = fakeMachine();
  const { url } = await serve(() => {}).then(
    ({ url, server }) => new Promise((closed) => server.close(() => closed({ url }))),
  );
  const { error, task, payload, outputs } = await report(machine, {
    endpoint: url.replace('http', 'https'),
    token: 'user:a long password',
    'group-id': 'g',
  });
  expect([error, task.sleeps.length, outputs.changed]).toEqual([expect.stringContaining('Tried 20 times'), 19, false]);
  expect(task.sleeps[10]).toBeGreaterThan(task.sleeps[0] * 10);
  expect(task.masks).toContain('a long password');
  expect(payload.Identity.MachineId).toBe(ID);
  expect(jsonLines(join(machine.state, 'reporting.log')).at(-1)).toMatchObject({ level: 'error', msg: error });
  expect(readFileSync(join(machine.state, 'reporting-audit.log'), 'utf8')).toBe('');
});

it.each([
  [[429, 500, 501, 204], 4, undefined],
  [[400], 1, /answered 400 to the report \("too old"\).*clock/],
  [[401], 1, /Check `token`/],
  [[408], 1, /answered 408/],
  [[302], 1, /answered 302/],
])('answers the statuses %j of Loki with %i requests', async (statuses, requests, fault) => {
  const loki = await serve((_, response, number) => response.writeHead(statuses[number - 1]).end('too old'));
  const error = await push(testTask(), { endpoint: new URL(loki.url), token: 'a:b' }, '{}').catch(
    ({ message }) => message,
  );
  expect([loki.requests.length, error]).toEqual([requests, fault && expect.stringMatching(fault)]);
});

it('starts a log each day, and deletes only its own after 90 days', async () => {
  const now = Date.UTC(2026, 5, 1, 12);
  const folder = scratchFolder({
    'reporting-2026-03-02T00-00-00.000.log': '',
    'reporting-2026-03-04T00-00-00.000.log': '',
    'reporting-audit-2020-01-01T00-00-00.000.log': '',
  });
  const path = writeFile('reporting.log', 'yesterday\n', folder);
  utimesSync(path, new Date(now - DAY), new Date(now - DAY));
  await record(path, now, [{ level: 'info', msg: 'today' }]);
  expect(readdirSync(folder)).toEqual([
    'reporting-2026-03-04T00-00-00.000.log',
    'reporting-2026-05-31T12-00-00.000.log',
    'reporting-audit-2020-01-01T00-00-00.000.log',
    'reporting.log',
  ]);
  expect(jsonLines(path)).toEqual([{ time: '2026-06-01T12:00:00.000Z', level: 'info', msg: 'today' }]);
});
