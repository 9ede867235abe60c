import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { onTestFinished } from 'vitest';
import { scratchFolder, writeFile } from './fixtures.ts';
import { LOGIN } from './margo.ts';
import { shell } from './real-disks.ts';

/** Debian's docker-registry on a free port. With `locked`, it has a password and TLS. */
export async function startRegistry(locked) {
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
