import { afterAll, beforeAll, expect, it } from 'vitest';
import { stringify } from 'yaml';
import { serve } from '../support/fixtures.ts';
import { deployment, deviceWith, parametersFor, tarball } from '../support/fleet.ts';
import { startEngine } from '../support/runtimes.ts';

let engine;
beforeAll(async () => {
  engine = await startEngine();
});
afterAll(() => engine?.stop());

/** It reads `setting` once, as it starts. */
const service = (more = {}) => ({
  image: 'localhost/busybox',
  pull_policy: 'never',
  network_mode: 'none',
  ulimits: { nofile: 4096, nproc: 4096 },
  stop_signal: 'SIGKILL',
  volumes: ['./conf:/conf'],
  command: ['/bin/sh', '-c', 'busybox cp /conf/setting /seen; exec busybox sleep 600'],
  ...more,
});

async function composeDevice(id) {
  const fleet = await deviceWith();
  const archives = [];
  const site = await serve(({ url }, response) => response.end(archives[url.slice(1)]));
  const containers = async () => (await engine.podman('ps', '--all', '--quiet')).split('\n').filter(Boolean);
  const apply = async (env) => (await fleet.sync({}, undefined, { ...engine.env, ...env })).error;
  return {
    containers,
    seen: async () =>
      Promise.all((await containers()).map((each) => engine.podman('exec', each, 'busybox', 'cat', '/seen'))),
    async deploy(services, { files = {}, values = {}, env = {} } = {}) {
      const index = archives.push(
        tarball({ 'compose.yaml': stringify({ services }), 'conf/setting': 'one', ...files }),
      );
      const parameters = parametersFor(
        'stack',
        Object.fromEntries(Object.entries(values).map(([name, value]) => [`ENV.${name}`, value])),
      );
      const components = [
        { name: 'stack', properties: { packageLocation: `${site.url}/${index - 1}`, timeout: '20s' } },
      ];
      fleet.manager.desire({ [id]: deployment(id, components, { type: 'compose', parameters }) });
      return apply(env);
    },
    remove() {
      fleet.manager.desire({});
      return apply();
    },
  };
}

it('brings a stack up, restarts it for a changed file, rolls back, and takes it down', async () => {
  const device = await composeDevice('life');
  expect([await device.deploy({ a: service(), b: service() }), await device.seen()]).toEqual(['', ['one', 'one']]);
  const files = { 'conf/setting': 'two' };
  expect([await device.deploy({ a: service() }, { files }), await device.seen()]).toEqual(['', ['two']]);
  const before = await device.containers();
  expect([await device.deploy({ a: service() }, { files }), await device.containers()]).toEqual(['', before]);

  for (const broken of [{ command: ['/missing'] }, { 'no-such-key': 1 }]) {
    expect(await device.deploy({ a: service(), c: service(broken) })).toContain('The last good version is in place');
    expect(await device.seen()).toEqual(['two']);
  }
  expect([await device.remove(), await device.containers()]).toEqual(['', []]);
});

it('leaves nothing of a first installation that Compose refuses', async () => {
  const device = await composeDevice('refused');
  expect(await device.deploy({ a: service({ 'no-such-key': 1 }) })).toMatch(/no-such-key.*Nothing of it is installed/s);
});

it("hands each value to the container as it is, over the archive's `.env` and the shell's variables", async () => {
  const device = await composeDevice('values');
  const texts = [
    'a $b',
    "it's $HOME",
    'a\nb\r\n',
    'end\\',
    '\\n',
    "\\'",
    "a\\'$b\\\\c",
    '"q" #c',
    ' pad ',
    '',
    'é\t✓',
    "'\\$x\\0101\\a",
    '$$',
  ];
  const values = Object.fromEntries(texts.map((text, index) => [`V${index}`, text]));
  const environment = Object.fromEntries([...Object.keys(values), 'KEPT'].map((name) => [name, `\${${name}}`]));
  const files = { '.env': 'V0=default\nKEPT=default\n' };
  expect(await device.deploy({ a: service({ environment }) }, { files, values, env: { V1: 'shell' } })).toBe('');
  const [{ Config }] = JSON.parse(await engine.podman('inspect', ...(await device.containers())));
  const found = Config.Env.map((entry) => /^(\w+)=(.*)$/s.exec(entry).slice(1));
  expect(Object.fromEntries(found)).toMatchObject({ ...values, KEPT: 'default' });
  await device.remove();
});
