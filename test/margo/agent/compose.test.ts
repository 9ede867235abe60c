import { mkdirSync, readdirSync, readFileSync, rmSync, statSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { createMessage, generateKey, sign } from 'openpgp';
import { expect, it } from 'vitest';
import { scratchFolder, serve, writeFile } from '../../support/fixtures.ts';
import { deployment, deviceWith, tarball } from '../../support/fleet.ts';

const ARCHIVE = tarball({ 'compose.yaml': 'one' });
const newKey = () => generateKey({ userIDs: [{ name: 'Publisher' }], format: 'object' });
const [publisher, stranger] = await Promise.all([newKey(), newKey()]);
const signed = async (bytes, { privateKey }, format = 'armored') =>
  sign({ message: await createMessage({ binary: bytes }), signingKeys: privateKey, detached: true, format });

/** A device, and a site that serves `files`. `want` asks for a stack with these properties, which name files. */
async function composeDevice(files) {
  const fleet = await deviceWith();
  const site = await serve(({ url }, response) =>
    response.writeHead(files[url.slice(1)] ? 200 : 404).end(files[url.slice(1)]),
  );
  const parameters = { site: { value: 'a $b', targets: [{ pointer: 'ENV.SITE', components: ['stack'] }] } };
  const want = (names) => {
    const properties = Object.fromEntries(
      Object.entries(names).map(([key, name]) => [key, new URL(name, site.url).href]),
    );
    fleet.manager.desire({
      d: deployment('d', [{ name: 'stack', properties }], { type: 'docker-compose', parameters }),
    });
  };
  const project = (...path) =>
    join(fleet.directory, 'projects', readdirSync(join(fleet.directory, 'projects')).sort()[0], ...path);
  return Object.assign(fleet, { want, project });
}

it('brings a stack up with its parameters, and down by name', async () => {
  const fleet = await composeDevice({
    app: tarball({
      './app/': { type: 'Directory' },
      './app/docker-compose.yml': 'one',
      './app/.env': 'A=1',
      './app/run': { mode: 0o4755 },
    }),
  });
  fleet.want({ packageLocation: 'app' });
  expect((await fleet.sync({}, undefined, { SITE: 'of the shell', INPUT_KEY: 'secret' })).error).toBe('');
  const [up] = fleet.takeCalls();
  expect(up).toContain(`--file=${fleet.project('docker-compose.yml')} --env-file=${fleet.project('.env')} --env-file=`);
  expect(up).toMatch(/ up --detach --remove-orphans --build --force-recreate --wait --wait-timeout=600$/);
  expect(readFileSync(/--env-file=(\S+) up/.exec(up)[1], 'utf8')).toBe("SITE='a $b'\n");
  expect(readFileSync(join(fleet.tools, 'environment'), 'utf8')).not.toMatch(/SITE|INPUT_KEY|MARGO_KEY/);
  expect(statSync(fleet.project('run')).mode & 0o4100).toBe(0o100);
  fleet.manager.desire({});
  await fleet.sync();
  expect(fleet.takeCalls()).toEqual([`${up.split(' ', 3).join(' ')} down --remove-orphans`]);
});

it('rolls back to the same files without the network, and keeps what the containers wrote', async () => {
  const shared = { 'data/db': 'seed', 'old.conf': 'x' };
  const files = {
    one: tarball({ 'compose.yaml': 'one', ...shared }),
    two: tarball({ 'compose.yaml': 'two', 'data/db': 'seed', 'new.conf': 'x' }),
  };
  const fleet = await composeDevice(files);
  fleet.want({ packageLocation: 'one' });
  await fleet.sync();
  for (const name of ['data/readings', 'data/db']) writeFile(name, '7', fleet.project());
  files.one = undefined;
  fleet.want({ packageLocation: 'two' });
  fleet.hook(`ls '${fleet.project()}' >>seen; grep -q one '${fleet.project('compose.yaml')}' || exit 1`);
  expect((await fleet.sync()).error).toContain('The last good version is in place');
  expect(readFileSync(join(fleet.tools, 'seen'), 'utf8').match(/\w+\.conf/g)).toEqual(['new.conf', 'old.conf']);
  expect(['compose.yaml', 'data/readings', 'data/db'].map((name) => readFileSync(fleet.project(name), 'utf8'))).toEqual(
    ['one', '7', '7'],
  );
});

it('lets Compose decide what to restart when the files are the same', async () => {
  const fleet = await composeDevice({ one: ARCHIVE, same: ARCHIVE });
  for (const packageLocation of ['one', 'same']) {
    fleet.want({ packageLocation });
    await fleet.sync();
  }
  expect(fleet.takeCalls().map((call) => call.includes('--force-recreate'))).toEqual([true, false]);
});

it.each(
  [
    ['an armoured signature', { 'app.asc': () => signed(ARCHIVE, publisher) }, '', ''],
    [
      'a binary one by the pinned key',
      { 'app.sig': () => signed(ARCHIVE, publisher, 'binary') },
      publisher.publicKey.getFingerprint(),
      '',
    ],
    ['none', {}, '', 'has a key and no signature'],
    ['that of other bytes', { 'app.asc': () => signed(Buffer.from('x'), publisher) }, '', 'is not valid'],
    ['that of another key', { 'app.asc': () => signed(ARCHIVE, stranger) }, '', 'is signed by'],
    [
      'a key that is not pinned',
      { 'app.asc': () => signed(ARCHIVE, publisher) },
      stranger.publicKey.getFingerprint(),
      'not the pinned',
    ],
  ].map(([name, ...rest]) => [name, rest]),
)('judges an archive with %s', async (_, [signatures, pin, message]) => {
  const files = { app: ARCHIVE, key: publisher.publicKey.armor() };
  for (const [name, make] of Object.entries(signatures)) files[name] = await make();
  const fleet = await composeDevice(files);
  fleet.want({ packageLocation: 'app', keyLocation: 'key' });
  const { error } = await fleet.sync({ 'key-fingerprint': pin });
  expect([error, fleet.takeCalls().length]).toEqual(message ? [expect.stringContaining(message), 0] : ['', 1]);
});

it('takes no unsigned archive where a key is pinned, and none over plain HTTP', async () => {
  const fleet = await composeDevice({ app: ARCHIVE });
  fleet.want({ packageLocation: 'app' });
  expect((await fleet.sync({ 'key-fingerprint': publisher.publicKey.getFingerprint() })).error).toContain(
    'demands a signature',
  );
  fleet.want({ packageLocation: 'http://archive.invalid/app' });
  expect((await fleet.sync()).error).toContain('is not an https URL');
  fleet.want({ packageLocation: 'file:///app' });
  expect((await fleet.sync()).error).toContain('`packageLocation` must be an https URL');
  fleet.want({ packageLocation: 'app', keyLocation: 'app' });
  expect((await fleet.sync()).error).toContain('holds no OpenPGP public key');
});

it.each([
  [{ '../out': 'x' }, 'leads out of its folder'],
  [{ '/out': 'x' }, 'leads out of its folder'],
  [{ link: { type: 'SymbolicLink', linkpath: '..' } }, 'neither a file nor a folder'],
  [{ link: { type: 'Link', linkpath: 'compose.yaml' } }, 'neither a file nor a folder'],
  [{ pipe: { type: 'FIFO' } }, 'neither a file nor a folder'],
])('unpacks nothing of an archive with %j', async (entries, message) => {
  const fleet = await composeDevice({ app: tarball({ 'compose.yaml': 'one', ...entries }) });
  fleet.want({ packageLocation: 'app' });
  expect((await fleet.sync()).error).toContain(message);
  expect(readdirSync(fleet.directory)).toEqual(['state.json', 'versions']);
});

it.each([
  [tarball({ 'a/compose.yaml': 'x', 'b/x': 'x' }), 'has no `compose.yaml`'],
  [tarball(Object.fromEntries(Array.from({ length: 10_001 }, (_, index) => [index, '']))), 'more than 10000 entries'],
  [ARCHIVE.subarray(0, 40), 'is truncated or damaged'],
  ['<html>Sign in</html>', 'is not a tar file'],
])('refuses what is no Compose archive (%#)', async (app, message) => {
  const fleet = await composeDevice({ app });
  fleet.want({ packageLocation: 'app' });
  expect((await fleet.sync()).error).toContain(message);
});

it('does not write through a link that a container has left', async () => {
  const fleet = await composeDevice({
    one: ARCHIVE,
    two: tarball({ 'compose.yaml': 'two', 'data/in/file': 'x', note: 'x' }),
  });
  const outside = scratchFolder({ note: 'mine' });
  mkdirSync(join(outside, 'in'));
  fleet.want({ packageLocation: 'one' });
  await fleet.sync();
  symlinkSync(outside, fleet.project('data'));
  symlinkSync(join(outside, 'note'), fleet.project('note'));
  fleet.want({ packageLocation: 'two' });
  expect((await fleet.sync()).error).toContain('cannot be unpacked');
  expect([readdirSync(join(outside, 'in')), readFileSync(join(outside, 'note'), 'utf8')]).toEqual([[], 'mine']);
});

it('does not delete through such a link either', async () => {
  const fleet = await composeDevice({ one: tarball({ 'compose.yaml': 'one', 'data/db': 'seed' }), two: ARCHIVE });
  const outside = scratchFolder({ db: 'seed' });
  fleet.want({ packageLocation: 'one' });
  await fleet.sync();
  rmSync(fleet.project('data'), { recursive: true });
  symlinkSync(outside, fleet.project('data'));
  fleet.want({ packageLocation: 'two' });
  expect([(await fleet.sync()).error, readdirSync(outside)]).toEqual(['', ['db']]);
});

it('keeps a file that is no longer shipped, if it was changed', async () => {
  const fleet = await composeDevice({ one: tarball({ 'compose.yaml': 'one', db: 'seed' }), two: ARCHIVE });
  fleet.want({ packageLocation: 'one' });
  await fleet.sync();
  writeFile('db', '7', fleet.project());
  fleet.want({ packageLocation: 'two' });
  expect([(await fleet.sync()).error, readFileSync(fleet.project('db'), 'utf8')]).toEqual(['', '7']);
});
