import { once } from 'node:events';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { createServer } from 'node:https';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { expect, it, onTestFinished, vi } from 'vitest';
import { stampOf } from '../../src/io/process-family.ts';
import { issue } from '../../src/sandbox/fleet/certificates.ts';
import { scratchFolder, writeFile } from '../support/fixtures.ts';
import { fleetForTest } from '../support/fleet.ts';
import { margoPackage } from '../support/margo.ts';
import { fakeMachine, jsonLines, readJson } from '../support/node.ts';
import { runAction } from '../support/runner/index.ts';

it('takes an application through its whole life on a device', async () => {
  const fleet = await fleetForTest();
  const step = (name, options) =>
    runAction(`actions/${name}`, {
      with: { 'state-directory': fleet.directory },
      env: { ...fleet.deviceEnv, IMAGE_ACTIONS_ATTEMPTS: '1' },
      ...options,
    });
  const releases = join(fleet.tools, 'releases');
  const running = () =>
    readdirSync(releases)
      .slice(1)
      .map((name) => readFileSync(join(releases, name), 'utf8').trim());
  const sync = async () => [(await step('margo-sync')).code, running(), fleet.takeStatuses().at(-1)];
  let previous;
  async function want(revision) {
    const directory = margoPackage(({ deploymentProfiles: [{ components }] }) => {
      for (const { properties } of components) properties.revision = revision;
    });
    const { outputs } = await runAction('actions/margo-deployment', {
      with: { directory, 'profile-id': 'cluster', values: 'site: north', ...(previous && { previous }) },
    });
    previous = outputs.deployment;
    fleet.manager.desire({ [outputs['deployment-id']]: readFileSync(previous, 'utf8') });
  }
  const installed = (version) => [0, [version, version], 'installed: installed,installed'];

  await want('1.0.0');
  expect((await step('margo-onboard')).outputs['client-id']).toBe([...fleet.manager.clients.keys()][0]);
  expect(await sync()).toEqual(installed('1.0.0'));
  await want('2.0.0');
  expect(await sync()).toEqual(installed('2.0.0'));

  await want('3.0.0');
  fleet.failOn('*gauge.tgz\\ --version=3*');
  expect(await sync()).toEqual([1, ['2.0.0', '2.0.0'], 'failed: pending,failed']);

  // The agent is killed, and leaves a `helm` behind that is upgrading the second component.
  await want('4.0.0');
  fleet.hook('case "$call" in *gauge.tgz\\ --version=4*) echo $$ >pid; touch hanging; sleep 60;; esac');
  let agent;
  const killed = step('margo-sync', { onStart: (child) => (agent = child) });
  await vi.waitUntil(() => existsSync(join(fleet.tools, 'hanging')), 30_000);
  agent.kill('SIGKILL');
  await killed;
  expect([running(), fleet.takeStatuses().at(-1)]).toEqual([['2.0.0', '4.0.0'], 'installing: installed,installing']);

  // It comes back in an outage of both the fleet manager and the registry.
  writeFile('offline', '', fleet.tools);
  fleet.hook('');
  fleet.faults.add({ match: () => true, times: 999, effect: 'reset' });
  expect(await sync()).toEqual([1, ['4.0.0', '4.0.0'], undefined]);
  expect(stampOf(Number(readFileSync(join(fleet.tools, 'pid'), 'utf8')))).toBe('');
  expect(fleet.takeSteps().slice(-3)).toEqual(['status gauge', 'rollback gauge', 'upgrade gauge 4.0.0']);
  fleet.faults.clear();
  fleet.takeCalls();
  expect([await sync(), fleet.takeCalls()]).toEqual([installed('4.0.0'), []]);

  fleet.manager.desire({});
  expect(await sync()).toEqual([0, [], 'removed: removed,removed']);
  expect(readdirSync(join(fleet.directory, 'versions'))).toEqual([]);
});

it("pushes a node's report to Loki over verified TLS, from the device's files", async () => {
  const authority = issue('authority');
  const { certificate: cert, key } = issue('loki', authority);
  const pushes = [];
  const loki = createServer({ cert, key }, async (request, response) => {
    pushes.push({ url: request.url, headers: request.headers, body: await text(request) });
    response.writeHead(pushes.length === 1 ? 503 : 204).end();
  }).listen(0, '127.0.0.1');
  await once(loki, 'listening');
  onTestFinished(() => void loki.close());
  const machine = fakeMachine();
  const config = scratchFolder({
    endpoint: `https://127.0.0.1:${loki.address().port}/loki/api/v1/push\r\n`,
    token: 'edge:pass:word-1\n',
    group_id: '\uFEFFplant\n',
  });
  const report = (env) =>
    runAction('actions/node-report', {
      with: { ...machine.inputs, 'config-directory': config },
      env: { ...machine.env, ...env },
    });

  expect([(await report({ NODE_TLS_REJECT_UNAUTHORIZED: '0' })).code, pushes]).toEqual([1, []]);
  const { code, outputs } = await report({ NODE_EXTRA_CA_CERTS: writeFile('ca.pem', authority.certificate) });
  expect([code, outputs.changed, pushes[0].body]).toEqual([0, 'true', pushes[1].body]);
  expect(pushes[1]).toMatchObject({
    url: '/loki/api/v1/push',
    headers: {
      authorization: `Basic ${btoa('edge:pass:word-1')}`,
      'x-scope-orgid': 'reporting-v1',
      'content-type': 'application/json',
    },
  });
  expect(JSON.parse(pushes[1].body)).toEqual({
    streams: [
      {
        stream: { service_name: 'reporting-service', group_id: 'plant' },
        values: [[expect.stringMatching(/^\d{19}$/), JSON.stringify(readJson(outputs.report))]],
      },
    ],
  });
  expect(jsonLines(join(machine.state, 'reporting-audit.log'))).toMatchObject([
    { msg: 'Payload sent', payload: pushes[1].body },
  ]);
});
