import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it, vi } from 'vitest';
import { stampOf } from '../../src/io/process-family.ts';
import { startRegistry } from '../support/docker-registry.ts';
import { scratchFolder, serve } from '../support/fixtures.ts';
import { deployment, deviceWith, parametersFor } from '../support/fleet.ts';
import { perform } from '../support/in-process.ts';
import { LOGIN } from '../support/margo.ts';
import { readJson } from '../support/node.ts';
import { runAction } from '../support/runner/index.ts';
import { binOf, startCluster } from '../support/runtimes.ts';
import { tool } from '../support/system.ts';

const TEMPLATE = `apiVersion: v1
kind: ConfigMap
metadata: {name: {{ .Release.Name }}}
data: {version: {{ .Chart.Version }}, values: {{ toJson .Values | quote }}}
{{- if .Values.stuck }}
---
apiVersion: apps/v1
kind: Deployment
metadata: {name: {{ .Release.Name }}, labels: {app.kubernetes.io/name: gauge, app.kubernetes.io/version: {{ .Chart.Version }}}}
spec:
  selector: {matchLabels: {app: gauge}}
  template: {metadata: {labels: {app: gauge}}, spec: {containers: [{name: gauge, image: localhost/none}]}}
{{- end }}
{{- if .Values.refused }}
---
apiVersion: v1
kind: Service
metadata: {name: {{ .Release.Name }}}
spec: {ports: [{port: 99999}]}
{{- end }}
`;

let cluster;
beforeAll(async () => {
  cluster = await startCluster();
});
afterAll(() => cluster?.stop());

let devices = 0;

/** A device with this Helm, and a repository that has the chart `gauge` in the versions 1.0.0 and 2.0.0. */
async function helmDevice(major) {
  const fleet = await deviceWith();
  const id = `d${++devices}`;
  const env = { ...cluster.env, HOME: scratchFolder(), PATH: `${binOf(`helm-${major}`)}:${process.env.PATH}` };
  const cwd = scratchFolder({
    'gauge/Chart.yaml': '{apiVersion: v2, name: gauge, version: 0.0.0}',
    'gauge/templates/all.yaml': TEMPLATE,
  });
  const helm = (...args) => tool('helm', args, { env, cwd });
  for (const version of ['1.0.0', '2.0.0']) await helm('package', 'gauge', `--version=${version}`);
  await helm('repo', 'index', '.');
  const site = await serve(({ url }, response) => response.end(readFileSync(join(cwd, url))));
  const listed = async (kind) =>
    JSON.parse(await cluster.kubectl('get', kind, '--namespace', id, '--output=json')).items;
  return Object.assign(fleet, {
    env,
    helm,
    site,
    listed,
    want(revision, values = {}, more = {}) {
      const parameters = parametersFor('gauge', values);
      const components = [{ name: 'gauge', properties: { repository: site.url, revision, ...more } }];
      fleet.manager.desire({ [id]: deployment(id, components, { parameters, namespace: id }) });
    },
    apply: async () => (await fleet.sync({}, undefined, env)).error,
    running: async () => (await listed('configmaps')).map(({ data }) => [data.version, JSON.parse(data.values)]),
    /** The status of each revision of the release. */
    history: async () => (await listed('secrets')).map(({ metadata }) => metadata.labels.status),
  });
}

describe.each([3, 4])('Helm %i', (major) => {
  it('installs, updates, rolls back from its own copy, and removes', async () => {
    const device = await helmDevice(major);
    const awkward = { on: 'yes', version: '1.10', octal: '0o7', text: 'a: "b"\n# {{ c }}', count: 3, none: '' };
    device.want('1.0.0', { ...awkward, 'a\\.b.list[1]': true });
    expect(await device.apply()).toBe('');
    expect(await device.running()).toEqual([['1.0.0', { ...awkward, 'a.b': { list: [null, true] } }]]);

    device.want('2.0.0');
    expect([await device.apply(), await device.running()]).toEqual(['', [['2.0.0', {}]]]);

    device.want('1.0.0', { stuck: true }, { timeout: '3s' });
    device.site.requests.length = 0;
    expect(await device.apply()).toMatch(/UPGRADE FAILED.*The last good version is in place/s);
    expect(device.site.requests.map(({ url }) => url)).toEqual(['/index.yaml', '/gauge-1.0.0.tgz']);
    expect([await device.running(), await device.listed('deployments')]).toEqual([[['2.0.0', {}]], []]);

    device.manager.desire({});
    expect([await device.apply(), await device.running(), await device.history()]).toEqual(['', [], []]);
  });

  it('leaves nothing of a first installation that fails, early or late', async () => {
    const device = await helmDevice(major);
    device.want('9.0.0');
    expect(await device.apply()).toMatch(/"9.0.0" not found.*Nothing of it is installed/s);
    device.want('1.0.0', { stuck: true }, { timeout: '3s' });
    expect(await device.apply()).toContain('Nothing of it is installed');
    expect([await device.running(), await device.history()]).toEqual([[], []]);
  });

  it('comes back from an update that Kubernetes refuses half way', async () => {
    const device = await helmDevice(major);
    device.want('1.0.0', { stuck: true }, { wait: false });
    await device.apply();
    device.want('2.0.0', { refused: true });
    expect(await device.apply()).toMatch(/is invalid.*The last good version is in place/s);
    expect(await device.running()).toEqual([['1.0.0', { stuck: true }]]);
    expect([(await device.history()).at(-1), (await device.listed('deployments')).length]).toEqual(['deployed', 1]);
  });

  it('removes a release that somebody else has uninstalled', async () => {
    const device = await helmDevice(major);
    device.want('1.0.0');
    await device.apply();
    const [{ metadata }] = await device.listed('configmaps');
    await device.helm('uninstall', metadata.name, `--namespace=${metadata.namespace}`);
    device.manager.desire({});
    expect([await device.apply(), device.takeStatuses().at(-1)]).toEqual(['', 'removed: removed']);
  });

  it.each([
    ['install', 'SIGKILL'],
    ['upgrade', 'SIGKILL'],
    ['install', 'SIGTERM'],
    ['upgrade', 'SIGTERM'],
  ])('leaves nothing of an %s in which Helm got %s', async (operation, signal) => {
    const device = await helmDevice(major);
    if (operation === 'upgrade') {
      device.want('1.0.0');
      await device.apply();
    }
    device.want('2.0.0', { stuck: true });
    let agent;
    const killed = runAction('actions/margo-sync', {
      with: { 'state-directory': device.directory },
      env: { ...device.deviceEnv, ...device.env },
      onStart: (child) => (agent = child),
    });
    await vi.waitUntil(async () => (await device.listed('deployments')).length > 0, { timeout: 60_000, interval: 300 });
    agent.kill('SIGKILL');
    const helm = Number.parseInt(readFileSync(join(device.directory, 'running'), 'utf8'), 10);
    process.kill(helm, signal);
    await killed;
    await vi.waitUntil(() => !stampOf(helm), 30_000);
    // A Helm that is asked to end does not always get to record its failure.
    expect([`pending-${operation}`, signal === 'SIGTERM' && 'failed']).toContain((await device.history()).at(-1));

    device.want('2.0.0', { mended: true });
    expect([await device.apply(), await device.running()]).toEqual(['', [['2.0.0', { mended: true }]]]);
    expect([(await device.history()).at(-1), await device.listed('deployments')]).toEqual(['deployed', []]);
  });

  it('takes a chart from a registry with the login that Helm has, or from its URL', async () => {
    const device = await helmDevice(major);
    const { host, trust } = await startRegistry(true);
    device.env.SSL_CERT_FILE = trust.NODE_EXTRA_CA_CERTS;
    await device.helm('registry', 'login', host, '-u', LOGIN.REGISTRY_USERNAME, '-p', LOGIN.REGISTRY_PASSWORD);
    await device.helm('push', 'gauge-1.0.0.tgz', `oci://${host}/charts`);
    device.want('1.0.0', {}, { repository: `oci://${host}/charts/gauge` });
    expect([await device.apply(), await device.running()]).toEqual(['', [['1.0.0', {}]]]);
    device.want('2.0.0', {}, { repository: `${device.site.url}/gauge-2.0.0.tgz` });
    expect([await device.apply(), await device.running()]).toEqual(['', [['2.0.0', {}]]]);
  });
});

it('does not wait where it is told not to, and node-report then lists the application', async () => {
  const device = await helmDevice(4);
  device.want('1.0.0', { stuck: true }, { wait: false });
  expect(await device.apply()).toBe('');
  const inputs = {
    'config-directory': scratchFolder(),
    'state-directory': scratchFolder(),
    kubectl: join(binOf('cluster'), 'kubectl'),
    kubeconfig: cluster.env.KUBECONFIG,
  };
  const { Kubernetes } = readJson((await perform('node-report', inputs, device.env)).outputs.report);
  expect(Kubernetes.ServerVersion).toMatch(/^v1\.34\./);
  expect(Kubernetes.Applications).toContainEqual({
    'app.kubernetes.io/name': 'gauge',
    'app.kubernetes.io/version': '1.0.0',
  });
});
