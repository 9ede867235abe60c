import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { vi } from 'vitest';
import { issue } from '../../src/sandbox/fleet/certificates.ts';
import { scratchFolder, writeFile } from './fixtures.ts';
import { writeProgram } from './node.ts';
import { podmanIn } from './podman.ts';
import { freePorts } from './ports.ts';
import { repositoryRoot } from './runner/index.ts';
import { tool } from './system.ts';

/** Where `scripts/install-runtimes.sh` puts programs. */
export const binOf = (name) => join(repositoryRoot, '.cache/runtimes', name, 'bin');

/** Returns what ends the server. One that ends by itself says why. */
function start(program, args, options) {
  const child = spawn(program, args, { stdio: ['ignore', 'ignore', 'pipe'], ...options });
  const said = text(child.stderr);
  const closed = once(child, 'exit').then(async ([code]) => code && console.error((await said).slice(-2000)));
  return () => {
    child.kill('SIGKILL');
    return closed;
  };
}

/** Kubernetes' API server on loopback. It has no node, so a Deployment never becomes ready. */
export async function startCluster() {
  const { certificate, key } = issue('cluster', issue('authority'));
  const cwd = scratchFolder({ 'cluster.crt': certificate, 'cluster.key': key, tokens: 'test,test,1,system:masters' });
  const [client, peer, api] = await freePorts(3);
  const [store, peers] = [client, peer].map((port) => `http://127.0.0.1:${port}`);
  const serve = (name, flags) =>
    start(
      join(binOf('cluster'), name),
      Object.entries(flags).map(([flag, value]) => `--${flag}=${value}`),
      { cwd, env: {} },
    );
  const stops = [
    serve('etcd', { 'listen-client-urls': store, 'advertise-client-urls': store, 'listen-peer-urls': peers }),
    serve('kube-apiserver', {
      'etcd-servers': store,
      'bind-address': '127.0.0.1',
      'advertise-address': '127.0.0.1',
      'endpoint-reconciler-type': 'none',
      'secure-port': api,
      'tls-cert-file': 'cluster.crt',
      'tls-private-key-file': 'cluster.key',
      'token-auth-file': 'tokens',
      'service-account-issuer': 'test',
      'service-account-key-file': 'cluster.crt',
      'service-account-signing-key-file': 'cluster.key',
    }),
  ];
  const stop = () => Promise.all(stops.map((each) => each()));
  const settings = {
    clusters: [{ name: 'c', cluster: { server: `https://127.0.0.1:${api}`, 'certificate-authority': 'cluster.crt' } }],
    users: [{ name: 'u', user: { token: 'test' } }],
    contexts: [{ name: 'test', context: { cluster: 'c', user: 'u' } }],
    'current-context': 'test',
  };
  const env = { HOME: cwd, KUBECONFIG: writeFile('kubeconfig', JSON.stringify(settings), cwd) };
  const kubectl = (...args) => tool(join(binOf('cluster'), 'kubectl'), args, { env });
  await vi
    .waitFor(() => kubectl('get', '--raw=/readyz'), { timeout: 90_000, interval: 500 })
    .catch(async (error) => {
      await stop();
      throw error;
    });
  return { env, kubectl, stop };
}

/** podman's Docker API on a socket of its own, with the image `localhost/busybox`, and Compose as `docker compose`. */
export async function startEngine() {
  const folder = scratchFolder();
  const { env, podman } = podmanIn(folder);
  mkdirSync(join(folder, 'root/bin'), { recursive: true });
  symlinkSync('busybox', join(folder, 'root/bin/sh'));
  await tool('sh', ['-c', 'cp /bin/busybox root/bin && tar -C root -cf root.tar .'], { cwd: folder });
  await podman('import', join(folder, 'root.tar'), 'localhost/busybox');
  const DOCKER_HOST = `unix://${folder}/socket`;
  const end = start('podman', ['system', 'service', '--time=0', DOCKER_HOST], { env });
  const stop = () => podman('rm', '--all', '--force', '--time=0').finally(end);
  writeProgram(folder, 'docker', `shift; exec '${binOf('compose')}/docker-compose' "$@"`);
  await vi.waitFor(() => podman(`--url=${DOCKER_HOST}`, 'version'), { timeout: 30_000, interval: 200 });
  return { env: { HOME: folder, DOCKER_HOST, PATH: `${folder}:${process.env.PATH}` }, podman, stop };
}
