// Runs before anything is installed, so it is plain JavaScript and imports only from Node.
import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

const root = join(import.meta.dirname, '..');

/** @param {string} path */
function readJson(path) {
  return JSON.parse(readFileSync(join(root, path), 'utf8'));
}

function matchesLockfile() {
  // npm writes this record last, so an interrupted install has none.
  const record = 'node_modules/.package-lock.json';
  if (!existsSync(join(root, record))) return false;
  const installed = readJson(record).packages;
  const { '': _project, ...locked } = readJson('package-lock.json').packages;
  return (
    Object.keys(installed).every((path) => path in locked) &&
    Object.entries(locked).every(([path, wanted]) =>
      // The optional packages are binaries, and most of them are for other platforms.
      path in installed ? installed[path].version === wanted.version && existsSync(join(root, path)) : wanted.optional,
    )
  );
}

if (!matchesLockfile()) {
  console.error('Installing the dependencies with npm ci.');
  // Without warnings: a library declares a later Node than it needs, and the tests run it on the oldest that we support.
  const { status, error } = spawnSync(
    'npm',
    ['ci', '--include=dev', '--include=optional', '--no-audit', '--loglevel=error'],
    {
      cwd: root,
      // Standard output belongs to the command that follows.
      stdio: ['ignore', 2, 2],
      shell: process.platform === 'win32',
    },
  );
  if (error) console.error(`npm did not start: ${error.message}`);
  process.exitCode = status ?? 1;
}
