import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { Header } from 'tar';
import { onTestFinished } from 'vitest';
import { stringify } from 'yaml';
import { startFleet } from '../../src/sandbox/fleet/index.ts';
import { scratchFolder } from './fixtures.ts';
import { perform } from './in-process.ts';
import { fakeMachine, readJson, writeProgram } from './node.ts';
import { testTask } from './task.ts';

export const chart = (name, revision = '1', more = {}) => ({
  name,
  properties: { repository: `oci://charts.test/${name}`, revision, ...more },
});

/** One parameter for each pointer of `values`. */
export const parametersFor = (component, values) =>
  Object.fromEntries(
    Object.entries(values).map(([pointer, value], index) => [
      `p${index}`,
      { value, targets: [{ pointer, components: [component] }] },
    ]),
  );

export function deployment(id, components, { type = 'helm.v3', parameters = {}, namespace = 'plant' } = {}) {
  const metadata = { name: `app-${id}`, namespace, annotations: { id, applicationId: 'gauge' } };
  return stringify({
    apiVersion: 'application.margo.org/v1alpha1',
    kind: 'ApplicationDeployment',
    metadata,
    spec: { deploymentProfile: { type, components }, parameters },
  });
}

/** Each entry is a path with its content, or with the fields of its header. */
export function tarball(entries) {
  const blocks = Object.entries(entries).flatMap(([path, content]) => {
    const body = Buffer.from(typeof content === 'string' ? content : '');
    const header = new Header({
      path,
      type: 'File',
      mode: 0o644,
      mtime: new Date(0),
      size: body.length,
      ...(typeof content === 'object' && content),
    });
    header.encode();
    return [header.block, body, Buffer.alloc(-body.length & 511)];
  });
  return gzipSync(Buffer.concat([...blocks, Buffer.alloc(1024)]));
}

/**
 * `helm` keeps each release's version in a file, and notes an upgrade that failed or, if it is killed, is pending.
 * Any tool first runs the `hook`, a piece of shell that sees the command line as `$call`.
 */
function writeTools(folder) {
  const start = (name) => `cd '${folder}'; call="${name} $*"; [ "$1" = pull ] || echo "$call" >>calls`;
  writeProgram(
    folder,
    'helm',
    `${start('helm')}
case $1 in
  pull)
    [ -e offline ] && { echo 'Error: no such host' >&2; exit 1; }
    echo "$call" >"$(echo "$call" | sed 's/.*--destination=\\([^ ]*\\).*/\\1/')/chart.tgz";;
  upgrade)
    [ -e "$4" ] || exit 1
    [ -e "pending/$3" ] && { echo 'Error: another operation (install/upgrade/rollback) is in progress' >&2; exit 1; }
    touch "pending/$3"; (. ./hook); status=$?; rm "pending/$3"
    [ $status = 0 ] || { touch "failed-$3"; exit 1; }
    rm -f "failed-$3"
    echo "$call" | sed 's/.*--version=\\([^ ]*\\).*/\\1/' >"releases/$3";;
  status)
    [ -e "releases/$2" ] && { state=pending-upgrade; revision=2; } || { state=pending-install; revision=1; }
    [ -e "pending/$2" ] || { [ -e "failed-$2" ] && state=failed || state=deployed; }
    printf 'STATUS: %s\\nREVISION: %s\\n' $state $revision;;
  rollback) rm -f "pending/$2" "failed-$2"; . ./hook;;
  uninstall) . ./hook; rm "pending/$2" 2>/dev/null || rm "releases/$2" 2>/dev/null || { echo 'Error: uninstall: Release not loaded: release: not found' >&2; exit 1; }; rm -f "releases/$2";;
esac`,
  );
  for (const name of ['docker', 'own']) writeProgram(folder, name, `${start(name)}; env >environment; . ./hook`);
}

/** A fleet manager, and a device whose runtimes are scripts. */
export async function fleetForTest() {
  const fleet = await startFleet();
  onTestFinished(() => fleet.close());
  const tools = scratchFolder({ calls: '', hook: '', 'pending/.keep': '', 'releases/.keep': '' });
  writeTools(tools);
  const directory = join(scratchFolder(), 'state');
  const env = { ...fleet.env, PATH: `${tools}:${fakeMachine().env.PATH}` };
  const run =
    (name) =>
    (inputs = {}, task = testTask(), more = {}) =>
      perform(name, { 'state-directory': directory, ...inputs }, { ...env, ...more }, task);
  return Object.assign(fleet, {
    tools,
    directory,
    deviceEnv: env,
    onboard: run('margo-onboard'),
    sync: run('margo-sync'),
    state: () => readJson(join(directory, 'state.json')),
    hook: (script) => writeFileSync(join(tools, 'hook'), `${script}\n:`),
    failOn: (pattern) => fleet.hook(`case "$call" in ${pattern}) echo it broke >&2; exit 1;; esac`),
    /** The command lines since the last call. */
    takeCalls() {
      const calls = readFileSync(join(tools, 'calls'), 'utf8');
      writeFileSync(join(tools, 'calls'), '');
      return calls.split('\n').filter(Boolean);
    },
    /** The same for `helm`, as `upgrade a 1`. */
    takeSteps: () =>
      fleet
        .takeCalls()
        .map((call) =>
          [
            /^helm (\w+)(?: --install)? (\S+)-[0-9a-f]{8}\b/.exec(call).slice(1),
            /--version=(\S+)/.exec(call)?.[1] ?? [],
          ]
            .flat(2)
            .join(' '),
        ),
    /** As `installing: installed,installing`. */
    takeStatuses: () =>
      fleet.manager.statuses
        .splice(0)
        .map(({ status, components }) => `${status.state}: ${components.map(({ state }) => state)}`),
    takeWrites: () =>
      fleet.requests.splice(0).flatMap(({ write, method, operation }) => (write ? `${method} ${operation}` : [])),
  });
}

const CAPABILITIES = {
  apiVersion: 'device.margo.org/v1alpha1',
  kind: 'DeviceCapabilitiesManifest',
  properties: {
    vendor: 'a',
    modelNumber: 'b',
    serialNumber: 'c',
    roles: ['Standalone Device'],
    resources: {
      cpu: { cores: 1, architecture: 'arm64' },
      memory: '1Gi',
      storage: '1Gi',
      peripherals: [],
      interfaces: [],
    },
  },
};

/** The same, onboarded and with these deployments applied. */
export async function deviceWith(deployments = {}) {
  const fleet = await fleetForTest();
  fleet.manager.desire(deployments);
  for (const step of [() => fleet.onboard({ capabilities: CAPABILITIES }), fleet.sync]) {
    const { error } = await step();
    if (error) throw new Error(error);
  }
  for (const take of [fleet.takeCalls, fleet.takeStatuses, fleet.takeWrites]) take();
  return fleet;
}
