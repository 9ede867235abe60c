import { existsSync, readdirSync, readFileSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it, vi } from 'vitest';
import { writeFile } from '../../support/fixtures.ts';
import { chart, deployment, deviceWith } from '../../support/fleet.ts';
import { testTask } from '../../support/task.ts';

const V1 = { d: deployment('d', [chart('a'), chart('b')]) };
const V2 = { d: deployment('d', [chart('a', '2'), chart('b', '2')]) };

/** Cancels a run while it applies the component `b`. */
async function interrupt(fleet) {
  fleet.hook('case "$call" in */b.tgz*) touch hanging; sleep 60;; esac');
  const task = testTask();
  const running = fleet.sync({}, task);
  await vi.waitUntil(() => existsSync(join(fleet.tools, 'hanging')), 20_000);
  expect((await fleet.sync()).error).toContain('Another run is using');
  task.cancel();
  expect((await running).error).toBe('cancelled');
  fleet.hook('');
  fleet.takeCalls();
}

it('installs components in order with their values, wait and timeout, and reports each step', async () => {
  const fleet = await deviceWith();
  const parameters = { site: { value: 'north', targets: [{ pointer: 'plant.site', components: ['a'] }] } };
  fleet.manager.desire({
    d: deployment(
      'd',
      [chart('a', '1.10', { timeout: '8m30s' }), chart('b', '1', { wait: 'false', repository: 'https://charts.test' })],
      { parameters },
    ),
  });
  const { outputs, summary } = await fleet.sync();
  const [a, b] = fleet.takeCalls();
  expect(a).toMatch(
    /^helm upgrade --install a-\w{8} \S+\/a.tgz --version=1.10 .* --wait --timeout=510s --namespace=plant$/,
  );
  expect(b).toMatch(/\.yaml --timeout=600s /);
  expect([a, b].map((call) => readFileSync(call.split(' ')[4], 'utf8').split(' --destination')[0])).toEqual([
    'helm pull oci://charts.test/a --version=1.10',
    'helm pull b --repo=https://charts.test --version=1',
  ]);
  expect(readFileSync(/--values=(\S+)/.exec(a)[1], 'utf8')).toBe('plant:\n  site: north\n');
  expect(fleet.takeStatuses()).toEqual([
    'pending: pending,pending',
    'installing: installing,pending',
    'installing: installed,installing',
    'installed: installed,installed',
  ]);
  expect([outputs.changed, outputs['manifest-version'], summary]).toEqual([
    true,
    '2',
    expect.stringContaining('Version 2 of the desired state: 1 installed'),
  ]);
});

it('asks with the ETag, and writes nothing anywhere the second time', async () => {
  const fleet = await deviceWith(V1);
  const stamp = () => statSync(join(fleet.directory, 'state.json')).ino;
  const before = stamp();
  expect((await fleet.sync()).outputs.changed).toBe(false);
  expect([fleet.requests.map(({ status }) => status), fleet.takeCalls(), stamp()]).toEqual([[304], [], before]);
});

it('removes first, then updates, and drops a component only after the rest is in place', async () => {
  const fleet = await deviceWith({
    ...V1,
    e: deployment('e', [chart('x'), chart('y')]),
    f: deployment('f', [chart('same')]),
  });
  fleet.manager.desire({ d: deployment('d', [chart('b', '2'), chart('c')]), f: deployment('f', [chart('same')]) });
  expect((await fleet.sync({ 'dry-run': true })).summary).toContain('1 to remove, 1 to update, 1 unchanged');
  expect([fleet.takeCalls(), fleet.takeWrites(), fleet.state().desired.version]).toEqual([[], [], '2']);
  await fleet.sync();
  expect(fleet.takeSteps()).toEqual(['uninstall y', 'uninstall x', 'upgrade b 2', 'upgrade c 1', 'uninstall a']);
  expect(fleet.takeStatuses().slice(0, 3)).toEqual([
    'removing: pending,removing',
    'removing: removing,removed',
    'removed: removed,removed',
  ]);
  expect(readdirSync(join(fleet.directory, 'versions'))).toHaveLength(2);
});

it('rolls back what a failed update touched, goes on with the others, and gives the version up in the end', async () => {
  const fleet = await deviceWith({ d: deployment('d', [chart('a'), chart('b'), chart('z')]) });
  fleet.manager.desire({
    d: deployment('d', [chart('a', '2'), chart('new'), chart('b', '2'), chart('z', '2')]),
    e: deployment('e', [chart('x')]),
  });
  fleet.failOn('*/b.tgz\\ --version=2*');
  const { error, summary } = await fleet.sync({ 'apply-attempts': 2 });
  expect(error).toBe('Failed to update `app-d`: `helm` failed: it broke. The last good version is in place.');
  expect(summary).toContain('1 rolled back, 1 installed');
  expect(fleet.takeSteps()).toEqual([
    'upgrade a 2',
    'upgrade new 1',
    'upgrade b 2',
    'upgrade a 1',
    'status b',
    'rollback b',
    'upgrade b 1',
    'uninstall new',
    'upgrade x 1',
  ]);
  expect(fleet.manager.statuses[4]).toMatchObject({
    status: { error: { code: 'apply-failed' } },
    components: [{}, {}, { state: 'failed', error: { message: '`helm` failed: it broke.' } }, {}],
  });
  expect(fleet.state().desired.etag).toBeUndefined();

  await fleet.sync({ 'apply-attempts': 2 });
  expect([fleet.takeSteps().length, fleet.takeStatuses().at(-1)]).toEqual([
    8,
    'failed: pending,pending,failed,pending',
  ]);
  expect((await fleet.sync({ 'apply-attempts': 2 })).error).toMatch(/it broke.*given up after 2 attempts/);
  expect([fleet.takeCalls(), fleet.takeStatuses()]).toEqual([[], []]);
});

it('reports the good version as installed when the fleet manager returns to it', async () => {
  const fleet = await deviceWith(V1);
  fleet.manager.desire(V2);
  fleet.failOn('*--version=2*');
  await fleet.sync();
  fleet.takeCalls();
  fleet.manager.desire(V1);
  expect([(await fleet.sync()).error, fleet.takeCalls(), fleet.takeStatuses().at(-1)]).toEqual([
    '',
    [],
    'installed: installed,installed',
  ]);
});

it('leaves nothing of a first installation that fails', async () => {
  const fleet = await deviceWith();
  fleet.manager.desire(V1);
  fleet.failOn('helm\\ upgrade*/b.tgz*');
  expect((await fleet.sync()).error).toContain('Nothing of it is installed');
  expect(readdirSync(join(fleet.tools, 'releases'))).toEqual(['.keep']);
});

it('says when the rollback fails too, and makes it up later', async () => {
  const fleet = await deviceWith(V1);
  fleet.manager.desire(V2);
  fleet.failOn('*');
  expect((await fleet.sync({ 'apply-attempts': 1 })).error).toMatch(/The rollback failed too/);
  fleet.hook('');
  fleet.takeCalls();
  expect((await fleet.sync({ 'apply-attempts': 1 })).error).toContain('The last good version is in place');
  expect(fleet.takeSteps()).toEqual(['status a', 'rollback a', 'upgrade a 1']);
});

it("restores the good version, and warns of leftovers, where Helm's own rollback fails", async () => {
  const fleet = await deviceWith(V1);
  fleet.manager.desire(V2);
  fleet.failOn('*--version=2*|*\\ rollback\\ *');
  const { error, warnings } = await fleet.sync();
  expect(error).toContain('The last good version is in place');
  expect(warnings).toMatch(/may be left in the namespace `plant`.*it broke/);
});

it('tries a failed removal again, and forgets the deployment only then', async () => {
  const fleet = await deviceWith(V1);
  fleet.manager.desire({});
  fleet.failOn('*uninstall\\ a-*');
  expect([(await fleet.sync()).error, fleet.takeStatuses().at(-1)]).toEqual([
    expect.stringContaining('Failed to remove'),
    'failed: failed,removed',
  ]);
  fleet.hook('');
  expect([(await fleet.sync()).error, fleet.state().deployments]).toEqual(['', []]);
});

it.each([
  ['finishes the update', V2, ['upgrade a 2', 'upgrade b 2']],
  ['restores the good version, if that is wanted again', V1, ['upgrade a 1', 'upgrade b 1']],
])('after a cancellation, %s', async (_, next, steps) => {
  const fleet = await deviceWith(V1);
  fleet.manager.desire(V2);
  await interrupt(fleet);
  fleet.manager.desire(next);
  expect((await fleet.sync()).error).toBe('');
  expect(fleet.takeSteps()).toEqual([steps[0], 'status b', 'rollback b', steps[1]]);
});

it("runs the user's command without the device's key, and ends all of it at the timeout", async () => {
  const fleet = await deviceWith();
  fleet.manager.desire({ d: deployment('d', [chart('a', '1', { timeout: '1s' })], { type: 'custom' }) });
  expect((await fleet.sync()).error).toContain('needs an `apply-command`');
  fleet.hook('[ $2 = apply ] && { (sleep 2; touch late) & wait; }');
  expect((await fleet.sync({ 'apply-command': 'own site' })).error).toContain('did not end in 1.0 s');
  expect(fleet.takeCalls()).toEqual(['own site apply a', 'own site remove a']);
  const environment = readFileSync(join(fleet.tools, 'environment'), 'utf8');
  expect(environment).toContain('MARGO_PROPERTIES={"repository":"oci://charts.test/a","revision":"1","timeout":"1s"}');
  expect(environment).not.toContain('PRIVATE KEY');
  await new Promise((resolve) => setTimeout(resolve, 1500));
  expect(existsSync(join(fleet.tools, 'late'))).toBe(false);
});

it('holds each change until its own code is approved', async () => {
  const fleet = await deviceWith(V1);
  const sync = (approve) => fleet.sync({ 'require-approval': true, approve });
  fleet.manager.desire(V2);
  const { outputs, error, summary } = await sync();
  expect([error, fleet.takeCalls(), fleet.takeStatuses()]).toEqual(['', [], ['pending: pending,pending']]);
  expect(summary).toContain(`give \`${outputs.pending[0]}\` as \`approve\``);

  fleet.manager.desire({ d: deployment('d', [chart('a', '3')]) });
  const { pending } = (await sync(outputs.pending[0])).outputs;
  expect(fleet.takeCalls()).toEqual([]);
  writeFile('approved', `# night shift\r\n${pending[0].toUpperCase()}\r\n`, fleet.directory);
  await sync();
  expect(fleet.takeSteps()).toEqual(['upgrade a 3', 'uninstall b']);

  // The same version at a later time is another change.
  fleet.manager.desire(V2);
  expect([(await sync(outputs.pending[0])).outputs.pending.length, fleet.takeCalls()]).toEqual([1, []]);

  fleet.manager.desire({});
  const removal = (await sync()).outputs.pending;
  expect([removal, fleet.takeCalls()]).toEqual([[expect.stringMatching(/^remove-/)], []]);
  await sync(removal[0]);
  expect(fleet.takeSteps()).toEqual(['uninstall a']);
});

it.each([
  ['is not YAML', 'a: [', 'not valid YAML'],
  ['has another id', deployment('other', [chart('a')]), 'has the id `other`'],
  [
    'names a local chart',
    deployment('d', [chart('a', '2'), chart('b', '1', { repository: '--post-renderer=sh' })]),
    'needs a `repository`',
  ],
  ['has a wrong timeout', deployment('d', [chart('a', '2', { timeout: 'soon' })]), 'a time such as'],
  ['has a zero byte', deployment('d', [chart('a', '2\0')]), 'cannot be started'],
  ['has a path for a name', deployment('d', [chart('../a')]), 'must be letters'],
])('touches nothing for a deployment that %s', async (_, yaml, message) => {
  const fleet = await deviceWith(V1);
  fleet.manager.desire({ d: yaml });
  expect((await fleet.sync()).error).toContain(message);
  expect([fleet.takeCalls(), fleet.manager.statuses.map(({ status }) => status.state)]).toEqual([[], ['failed']]);
});

it('changes nothing, and uses up no attempt, while the charts cannot be had', async () => {
  const fleet = await deviceWith(V1);
  fleet.manager.desire(V2);
  const offline = writeFile('offline', '', fleet.tools);
  expect([(await fleet.sync({ 'apply-attempts': 1 })).error, fleet.takeCalls()]).toEqual([
    expect.stringContaining('no such host'),
    [],
  ]);
  rmSync(offline);
  expect((await fleet.sync({ 'apply-attempts': 1 })).error).toBe('');
});

it('needs no second approval to try again, and puts right what is half done while another change waits', async () => {
  const fleet = await deviceWith(V1);
  const sync = (approve) => fleet.sync({ 'require-approval': true, approve });
  fleet.manager.desire(V2);
  fleet.failOn('*');
  await sync((await sync()).outputs.pending[0]);
  expect((await sync()).error).toContain('The rollback failed too');
  fleet.hook('');
  fleet.takeCalls();
  fleet.manager.desire({ d: deployment('d', [chart('a', '3')]) });
  expect([(await sync()).outputs.pending.length, fleet.takeSteps()]).toEqual([
    1,
    ['status a', 'rollback a', 'upgrade a 1'],
  ]);
});

it("does not free a release that somebody else's Helm is working on", async () => {
  const fleet = await deviceWith(V1);
  writeFile(`pending/${readdirSync(join(fleet.tools, 'releases'))[1]}`, '', fleet.tools);
  fleet.manager.desire(V2);
  expect((await fleet.sync()).error).toContain('another operation');
  expect(fleet.takeSteps().filter((step) => !step.startsWith('upgrade'))).toEqual([]);
});

it('holds a first installation for approval too, under one code while other deployments come and go', async () => {
  const fleet = await deviceWith();
  const sync = (approve) => fleet.sync({ 'require-approval': true, approve });
  fleet.manager.desire(V1);
  const [code] = (await sync()).outputs.pending;
  fleet.manager.desire({ e: deployment('e', [chart('x')]), ...V1 });
  expect([(await sync()).outputs.pending[1], fleet.takeCalls()]).toEqual([code, []]);
  await sync(code);
  expect(fleet.takeSteps()).toEqual(['upgrade a 1', 'upgrade b 1']);
  // What never ran needs no approval to go.
  fleet.manager.desire(V1);
  expect([(await sync()).outputs.pending, fleet.state().deployments.map(({ id }) => id)]).toEqual([[], ['d']]);
});

it('counts the attempts of each version by itself, and never gives a removal up', async () => {
  const fleet = await deviceWith(V1);
  const sync = () => fleet.sync({ 'apply-attempts': 2 });
  fleet.failOn('*--version=[23]*|*uninstall*');
  for (const next of [V2, { d: deployment('d', [chart('a', '3'), chart('b')]) }, {}]) {
    fleet.manager.desire(next);
    await sync();
    fleet.takeCalls();
    await sync();
    expect(fleet.takeCalls()).not.toEqual([]);
  }
  await sync();
  expect(fleet.takeSteps()).toEqual(['uninstall b']);
});

it('says "rolled back" only when the good version is in place again', async () => {
  const fleet = await deviceWith(V1);
  fleet.manager.desire({ ...V2, e: deployment('e', [chart('x', '2')]) });
  fleet.failOn('*upgrade*');
  expect((await fleet.sync()).summary).toContain('2 failed');
});

it('tells in a dry run what waits, is given up or is invalid, and leaves every file and status as it is', async () => {
  const fleet = await deviceWith(V1);
  fleet.manager.desire(V2);
  fleet.failOn('*--version=2*');
  fleet.faults.add({ match: 'postStatus', times: 99, effect: 'reset' });
  await fleet.sync();
  fleet.faults.clear();
  fleet.takeWrites();
  const onDisk = () => [readdirSync(fleet.directory, { recursive: true }), fleet.state()];
  const before = onDisk();
  fleet.manager.desire({ ...V2, e: deployment('e', [chart('x')]), f: 'a: [' });
  const { problems, outputs } = await fleet.sync({ 'dry-run': true, 'apply-attempts': 1, 'require-approval': true });
  expect(problems).toEqual([
    expect.stringMatching(/it broke.*given up after 1 attempt/),
    expect.stringContaining('not valid YAML'),
  ]);
  expect([outputs.pending.length, fleet.takeWrites(), onDisk()]).toEqual([1, [], before]);
});

it('finishes an interrupted update with the charts that it has, while none can be fetched', async () => {
  const fleet = await deviceWith(V1);
  fleet.manager.desire(V2);
  await interrupt(fleet);
  writeFile('offline', '', fleet.tools);
  expect((await fleet.sync()).error).toBe('');
});
