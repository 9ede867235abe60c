import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { expect, it, onTestFinished } from 'vitest';
import { digest, scratchFolder, writeFile } from '../support/fixtures.ts';
import { LOGIN, margoPackage } from '../support/margo.ts';
import { shell } from '../support/real-disks.ts';
import { runAction } from '../support/runner/index.ts';

/** Debian's docker-registry on a free port. With `locked`, it has a password and TLS. */
async function startRegistry(locked) {
  const folder = scratchFolder();
  if (locked) {
    await shell(
      folder,
      `perl -e 'print "$ARGV[0]:", crypt($ARGV[1], q($2b$04$abcdefghijklmnopqrstuu))' ${LOGIN.REGISTRY_USERNAME} '${LOGIN.REGISTRY_PASSWORD}' >users
      openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=registry -addext subjectAltName=IP:127.0.0.1 -keyout key.pem -out ca.pem 2>/dev/null`,
    );
  }
  const settings = {
    version: 0.1,
    storage: { filesystem: { rootdirectory: folder } },
    http: { addr: '127.0.0.1:0', ...(locked && { tls: { certificate: 'ca.pem', key: 'key.pem' } }) },
    ...(locked && { auth: { htpasswd: { realm: 'test', path: 'users' } } }),
  };
  const child = spawn('docker-registry', ['serve', writeFile('config.yml', JSON.stringify(settings), folder)], {
    cwd: folder,
    stdio: ['ignore', 'ignore', 'pipe'],
  });
  onTestFinished(() => void child.kill());
  const host = await new Promise((resolve, reject) => {
    createInterface(child.stderr).on(
      'line',
      (line) => /listening on ([\d.:]+)/.test(line) && resolve(/listening on ([\d.:]+)/.exec(line)[1]),
    );
    once(child, 'close').then(() => reject(new Error('docker-registry did not start.')), reject);
  });
  return { host, trust: locked ? { NODE_EXTRA_CA_CERTS: join(folder, 'ca.pem') } : {} };
}

it.each([false, true])(
  "publishes what skopeo reads and copies, and pulls skopeo's copy (password: %s)",
  async (locked) => {
    const { host, trust } = await startRegistry(locked);
    const env = { ...trust, ...(locked && LOGIN) };
    const directory = margoPackage();
    const publish = (environment = env) =>
      runAction('actions/margo-publish', { env: environment, with: { directory, repository: `${host}/team/app` } });
    const { outputs, log } = await publish();
    expect(outputs.changed, log).toBe('true');
    expect((await publish()).outputs).toEqual({ ...outputs, changed: 'false' });

    const options = (side) =>
      `--${side}tls-verify=false ${locked ? `--${side}creds '${Object.values(LOGIN).join(':')}'` : ''}`;
    const skopeo = (command) => shell(directory, `skopeo --insecure-policy ${command}`);
    expect(
      `sha256:${digest('sha256', await skopeo(`inspect --raw ${options('')} docker://${outputs.reference}`))}`,
    ).toBe(outputs.digest);
    await skopeo(
      `copy ${options('src-')} ${options('dest-')} docker://${outputs.reference} docker://${host}/copy:1.0.0`,
    );
    const target = scratchFolder();
    const pulled = await runAction('actions/margo-pull', {
      env,
      with: { reference: `${host}/copy`, directory: target },
    });
    expect(pulled.outputs).toEqual({ digest: outputs.digest, version: '1.0.0', tags: '["1.0.0"]' });
    expect(await shell(directory, `diff -r . ${target}`)).toBe('');

    writeFile('resources/description.md', 'Other', directory);
    expect((await publish()).errors).toEqual([expect.stringContaining('never replaced')]);
    if (locked) expect((await publish(trust)).errors).toEqual([expect.stringMatching(/401.*Set `REGISTRY_USERNAME`/)]);
  },
);
