import { readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { expect, it } from 'vitest';
import { isOpen, parseWindow } from '../../../src/margo/agent/schedule.ts';
import { chart, deployment, deviceWith } from '../../support/fleet.ts';
import { testTask } from '../../support/task.ts';

const V1 = { d: deployment('d', [chart('a')]) };
const V2 = { d: deployment('d', [chart('a', '2')]) };

/** Changes the replies to one operation. */
function rewrite({ manager }, operation, edit) {
  const handle = manager.handle.bind(manager);
  manager.handle = async (request) => {
    const reply = await handle(request);
    return request.log.operation === operation ? { ...reply, ...edit(reply.body) } : reply;
  };
}

it.each([
  [
    'an older version',
    'getDesiredState',
    (body) => body.replace(':3,', ':1,'),
    'sent version 1 of the desired state, and the device has had version 2',
  ],
  [
    'other content under its version',
    'getDesiredState',
    (body) => body.replace(':3,', ':2,'),
    'other content as version 2',
  ],
  ['no list', 'getDesiredState', () => '{"manifestVersion":3,"deployments":null}', '`deployments` is missing'],
  ['a version of 65 bits', 'getDesiredState', (body) => body.replace(':3,', `:${2n ** 64n},`), 'at most 64 bits'],
  ['a deployment twice', 'getDesiredState', (body) => body.replace(/\[(.*)\]/, '[$1,$1]'), 'lists a deployment twice'],
  ['another algorithm', 'getDesiredState', (body) => body.replace('"sha256:', '"md5:'), 'must be `sha256:`'],
  ['a URL elsewhere', 'getDesiredState', (body) => body.replace('"/api', '"https://127.0.0.1:1/api'), 'must be a path'],
  ['a path for an id', 'getDesiredState', (body) => body.replace('"d"', '"../d"'), 'must be letters'],
  [
    'a document that is gone',
    'getDesiredState',
    (body) => body.replace('deployments/d/', 'deployments/e/'),
    'answered 404',
  ],
  ['a wrong digest', 'getDeployment', (body) => `${body}\n`, 'not the listed'],
])('keeps what it has when the desired state has %s', async (_, operation, edit, message) => {
  const fleet = await deviceWith(V1);
  const before = fleet.state();
  fleet.manager.desire(V2);
  rewrite(fleet, operation, (body) => ({ body: edit(body) }));
  const { error, summary } = await fleet.sync();
  expect([error, summary]).toEqual([
    expect.stringContaining(message),
    expect.stringContaining('Failed to get the desired state'),
  ]);
  expect([fleet.takeCalls(), fleet.state()]).toEqual([[], before]);
});

it('tells versions of 64 bits apart, and takes the digest after decoding', async () => {
  const fleet = await deviceWith(V1);
  rewrite(fleet, 'getDeployment', (body) => ({ headers: { 'content-encoding': 'gzip' }, body: [gzipSync(body)] }));
  fleet.manager.desire(V2);
  fleet.manager.manifestVersion = 2n ** 64n - 1n;
  expect((await fleet.sync()).outputs['manifest-version']).toBe('18446744073709551615');
  expect(fleet.takeSteps()).toEqual(['upgrade a 2']);
  fleet.manager.manifestVersion--;
  expect((await fleet.sync()).error).toContain('sent version 18446744073709551614');
});

it('fetches a document again that was damaged on the device', async () => {
  const fleet = await deviceWith({ ...V1, e: deployment('e', [chart('x')]) });
  const versions = join(fleet.directory, 'versions');
  writeFileSync(join(versions, readdirSync(versions)[0], 'deployment.yaml'), '');
  expect([(await fleet.sync()).error, fleet.takeCalls()]).toEqual(['', []]);
});

it('finishes a change through an outage, and sends its statuses later in order', async () => {
  const fleet = await deviceWith(V1);
  fleet.manager.desire(V2);
  fleet.faults.add({ match: 'postStatus', times: 99, effect: 'reset' });
  expect((await fleet.sync()).error).toContain('3 status updates will be sent later');
  expect([fleet.takeSteps(), fleet.takeStatuses()]).toEqual([['upgrade a 2'], []]);
  fleet.faults.add({ match: 'getDesiredState', times: 99, effect: { status: 503 } });
  expect((await fleet.sync()).problems).toEqual([
    expect.stringContaining('answered 503'),
    '3 status updates will be sent later.',
  ]);
  fleet.faults.clear();
  expect((await fleet.sync()).error).toBe('');
  expect([fleet.takeCalls(), fleet.takeStatuses()]).toEqual([
    [],
    ['pending: pending', 'installing: installing', 'installed: installed'],
  ]);
});

it('drops a refused status only when a later one replaces it, or its deployment is gone', async () => {
  const fleet = await deviceWith(V1);
  fleet.manager.desire(V2);
  fleet.faults.add({ match: 'postStatus', times: 99, effect: { status: 422 } });
  expect(await fleet.sync()).toMatchObject({
    error: expect.stringMatching(/422 to the status `installed`.*1 status update will be sent later/),
    warnings: expect.stringContaining('That status was dropped'),
  });
  fleet.faults.clear();
  expect([(await fleet.sync()).error, fleet.takeStatuses()]).toEqual(['', ['installed: installed']]);
  fleet.manager.desire({});
  fleet.faults.add({ match: 'postStatus', times: 9, effect: { status: 404 } });
  expect([await fleet.sync(), fleet.state().outbox]).toMatchObject([{ error: '', warnings: '' }, []]);
});

it('lets no deployment hold up the statuses of another, and drops none while all is refused', async () => {
  const fleet = await deviceWith(V1);
  fleet.manager.desire({ e: deployment('e', [chart('x')]) });
  fleet.faults.add({ match: ({ path }) => path.endsWith('/d/status'), times: 99, effect: { status: 500 } });
  expect([(await fleet.sync()).error, fleet.takeStatuses().at(-1)]).toEqual([
    expect.stringContaining('2 status updates will'),
    'installed: installed',
  ]);
  fleet.faults.clear();
  fleet.faults.add({ match: () => true, times: 99, effect: { status: 404 } });
  expect((await fleet.sync()).error).toContain('2 status updates will');
});

/** A task whose clock stands at this local time, and moves only in its sleep. */
function taskAt(hours, minutes, onSleep = () => {}) {
  const task = testTask({ attempts: 1 });
  let now = new Date(2030, 0, 10, hours, minutes).getTime();
  task.clock = {
    now: () => now,
    async sleep(ms, signal) {
      now += ms;
      onSleep();
      signal.throwIfAborted();
    },
  };
  return task;
}

it('polls at its rate inside the window, and posts the current state at its own interval throughout', async () => {
  const fleet = await deviceWith(V1);
  const task = taskAt(23, 20);
  const seen = [];
  const note = (what) => () => seen.push(`${new Date(task.clock.now()).toTimeString().slice(0, 5)} ${what}`);
  Object.assign(fleet.manager, { onPoll: note('poll'), onStatus: note('post') });
  const { error } = await fleet.sync(
    { 'poll-interval': 15, 'poll-window': '23:45-0:20', 'report-interval': 40, duration: '1.5h' },
    task,
  );
  expect([error, ...seen]).toEqual([
    '',
    '23:20 post',
    '23:45 poll',
    '00:00 poll',
    '00:00 post',
    '00:15 poll',
    '00:40 post',
  ]);
});

it('polls through an outage, and ends well when it is stopped between rounds', async () => {
  const fleet = await deviceWith(V1);
  fleet.manager.desire(V2);
  fleet.faults.add({ match: 'getDesiredState', times: 2, effect: 'reset' });
  let sleeps = 0;
  const task = taskAt(9, 0, () => ++sleeps === 4 && task.cancel());
  const { error, summary } = await fleet.sync({ 'poll-interval': 1 }, task);
  expect([error, summary]).toEqual(['', expect.stringContaining('1 updated')]);
  expect(task.lines.filter((line) => line.includes('ECONNRESET'))).toHaveLength(1);
});

it('keeps to the window and the interval from cron too', async () => {
  const fleet = await deviceWith(V1);
  fleet.manager.desire(V2);
  const run = (minutes) => fleet.sync({ 'poll-window': '22:00-24:00', 'report-interval': 30 }, taskAt(9, minutes));
  expect((await run(0)).summary).toContain('outside `poll-window`');
  await run(15);
  await run(30);
  expect([fleet.takeCalls(), fleet.requests.map(({ operation }) => operation)]).toEqual([
    [],
    ['postStatus', 'postStatus'],
  ]);
});

it('reads a window, and refuses what is none', () => {
  const open = (text, hour) => isOpen(parseWindow(text), new Date(2030, 0, 1, hour).getTime());
  expect([8, 9, 16, 17].map((hour) => open('9:00 - 17:00', hour))).toEqual([false, true, true, false]);
  expect(
    ['9-17', '9:00', '9:00-9:00', '24:00-1:00', '1:00-2:60', '1:00-2:00-3:00'].map(parseWindow).filter(Boolean),
  ).toEqual([]);
});

it("never lets a deployment's status overtake an earlier one", async () => {
  const fleet = await deviceWith(V1);
  fleet.manager.desire(V2);
  fleet.faults.add({ match: 'postStatus', times: 2, effect: { status: 403 } });
  await fleet.sync();
  await fleet.sync();
  expect(fleet.takeStatuses()).toEqual(['pending: pending', 'installing: installing', 'installed: installed']);
});

it('fails at the end of its polling if the last round failed', async () => {
  const fleet = await deviceWith(V1);
  const task = taskAt(9, 0, () => writeFileSync(join(fleet.directory, 'state.json'), '{'));
  expect((await fleet.sync({ 'poll-interval': 1, duration: '3m' }, task)).error).toContain('is cut off');
});

it('polls no faster for reporting often', async () => {
  const fleet = await deviceWith(V1);
  await fleet.sync({ 'poll-interval': 10, 'report-interval': 2, duration: '15m' }, taskAt(9, 0));
  const calls = (name) => fleet.requests.filter(({ operation }) => operation === name).length;
  expect([calls('getDesiredState'), calls('postStatus')]).toEqual([2, 8]);
});

it('takes the same version in another order, and fetches no document that it has', async () => {
  const both = { ...V1, e: deployment('e', [chart('x')]) };
  const fleet = await deviceWith(both);
  fleet.manager.desire({ e: both.e, d: both.d });
  fleet.manager.manifestVersion--;
  expect([(await fleet.sync()).error, fleet.requests]).toMatchObject([
    '',
    [{ operation: 'getDesiredState', status: 200 }],
  ]);
});

it('keeps a thousand statuses through an outage, and among them the latest of each deployment', async () => {
  const fleet = await deviceWith(V1);
  const waiting = (deploymentId, index) => ({
    deploymentId,
    status: { state: 'failed', error: { code: String(index), message: '' } },
    components: [],
  });
  const outbox = Array.from({ length: 1000 }, (_, index) => waiting(index === 0 ? 'gone' : 'd', index));
  writeFileSync(join(fleet.directory, 'state.json'), JSON.stringify({ ...fleet.state(), outbox }));
  fleet.manager.desire(V2);
  fleet.faults.add({ match: 'postStatus', times: 99, effect: 'reset' });
  await fleet.sync();
  const kept = fleet.state().outbox.map(({ status }) => status.error?.code ?? status.state);
  expect([kept.length, kept.slice(0, 2), kept.at(-1)]).toEqual([1000, ['0', '4'], 'installed']);
});

it('adds no repeated status to those that wait', async () => {
  const fleet = await deviceWith(V1);
  fleet.faults.add({ match: 'postStatus', times: 99, effect: 'reset' });
  await fleet.sync({ 'poll-interval': 1, 'report-interval': 1, duration: '3m' }, taskAt(9, 0));
  expect(fleet.state().outbox).toHaveLength(1);
});

it("keeps each deployment's latest status when all are refused", async () => {
  const fleet = await deviceWith();
  fleet.manager.desire({ ...V1, e: deployment('e', [chart('x')]) });
  fleet.faults.add({ match: 'postStatus', times: 99, effect: { status: 422 } });
  await fleet.sync();
  expect(fleet.state().outbox.map(({ deploymentId, status }) => `${deploymentId} ${status.state}`)).toEqual([
    'd installed',
    'e installed',
  ]);
});
