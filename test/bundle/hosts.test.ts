import { once } from 'node:events';
import { cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { CATALOG } from '../../src/catalog.ts';
import {
  BASE,
  build,
  DOCUMENT,
  digest,
  disk,
  IMAGE,
  MIB,
  noise,
  sandboxForTest,
  scratchFolder,
  serve,
  VERSION,
  writeFile,
} from '../support/fixtures.ts';
import { runAction, runCli } from '../support/runner/index.ts';
import { tracerLog } from '../support/tracer.ts';

/** What a runner downloads: no `node_modules` beside it. */
function shippedCopy() {
  const root = scratchFolder();
  for (const path of ['dist', 'actions', 's3-publish', 'action.yml'])
    cpSync(path, join(root, path), { recursive: true });
  return root;
}

describe('on GitHub', () => {
  it('starts every action without node_modules, and answers bad input with a summary and no stack trace', async () => {
    const root = shippedCopy();
    for (const name of Object.keys(CATALOG)) {
      const { code, errors, summary, rawLog } = await runAction(`actions/${name}`, {
        root,
        with: { summary: 'maybe' },
      });
      expect([code, errors.at(-1)]).toEqual([1, 'The input `summary` must be true or false, not `maybe`.']);
      expect(summary).toMatch(/^### ❌ Failed to /);
      expect(rawLog).not.toMatch(/^\s+at |Warning/m);
    }
  });

  it('publishes through the root action, hashing on threads, and masks the credentials', async () => {
    const sandbox = await sandboxForTest();
    const raw = noise(17 * MIB, 'raw');
    const inputs = {
      directory: build({ '.raw': raw }),
      bucket: 'images',
      image: writeFile(IMAGE, disk()),
      'release-to-marketplace': true,
    };
    const result = await runAction('.', { root: shippedCopy(), with: inputs, env: sandbox.env });
    expect(result.code, result.log).toBe(0);
    expect(result.outputs).toMatchObject({
      key: DOCUMENT,
      'revision-id': sandbox.draft().id,
      'package-version': VERSION,
      changed: 'true',
    });
    expect(sandbox.document().paths[0]).toMatchObject({ md5sum: digest('md5', raw), sha256sum: digest('sha256', raw) });
    expect(result.summary).toMatch(/^### ✅ Sandbox: Published /);
    expect(sandbox.chat.messages[0].text).toContain('[Workflow run](https://');
    const { AWS_SECRET_ACCESS_KEY, MATTERMOST_WEBHOOK_URL, OCI_CLI_KEY_CONTENT } = sandbox.env;
    expect(result.masks).toEqual(
      expect.arrayContaining([AWS_SECRET_ACCESS_KEY, MATTERMOST_WEBHOOK_URL, OCI_CLI_KEY_CONTENT.split('\n')[1]]),
    );
  });

  it('publishes through the short path, and takes empty variables as unset', async () => {
    const sandbox = await sandboxForTest();
    const env = { ...sandbox.env, AWS_REGION: '', AWS_PROFILE: '', AWS_SESSION_TOKEN: '' };
    const { outputs } = await runAction('s3-publish', {
      with: { directory: build(), bucket: 'images', 'base-name': '', overwrite: '' },
      env,
    });
    expect(readFileSync(outputs['checksums-file'], 'utf8')).toContain(`  ${BASE}.release\n`);
    expect(sandbox.s3.keys()).toContain(DOCUMENT);
  });

  it("keeps a server's words from becoming workflow commands", async () => {
    const sandbox = await sandboxForTest();
    sandbox.inject({
      match: 'getImage',
      effect: { status: 500, message: 'x\n::stop-commands::a\n##[set-output name=a]b' },
    });
    const { commands, log } = await runAction('actions/oci-resolve', {
      with: { image: 'ocid1.image.oc1..none' },
      env: sandbox.env,
    });
    expect(log).toContain('stop-commands');
    expect([...new Set(commands)].sort()).toEqual(['add-mask', 'error']);
  });

  it('honours the proxy variables', async () => {
    const sandbox = await sandboxForTest();
    const proxy = await serve((_, response) => response.writeHead(407).end());
    const env = { ...sandbox.env, IMAGE_ACTIONS_SANDBOX: '', HTTP_PROXY: proxy.url };
    const inputs = { directory: build(), bucket: 'images' };
    expect((await runAction('s3-publish', { with: inputs, env })).errors[0]).toContain('407');
    expect(proxy.requests[0].url).toContain(`${sandbox.url}/images/`);
    expect((await runAction('s3-publish', { with: inputs, env: { ...env, NO_PROXY: '127.0.0.1' } })).code).toBe(0);
  });
});

describe('in a terminal', () => {
  it('prints only the outputs on stdout with --json, also after a failure', async () => {
    const good = await runCli(['release-parse', '--directory', build(), '--json']);
    expect([good.code, JSON.parse(good.stdout)]).toEqual([
      0,
      expect.objectContaining({ 'base-name': BASE, builds: [BASE], version: '2150.10' }),
    ]);
    expect(good.stderr).toContain('Found the build');
    const bad = await runCli(['release-parse', '--directory=absent', '--json']);
    expect([bad.code, JSON.parse(bad.stdout)]).toEqual([1, { error: expect.stringContaining('does not exist') }]);
  });

  it('lists every action in its help, and exits with 1 on a misspelt option', async () => {
    const help = await runCli(['--help']);
    for (const name of [...Object.keys(CATALOG), 'sandbox']) expect(help.stdout).toContain(`  ${name} `);
    expect(await runCli(['notify', '--txt', 'x'])).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('Did you mean --text?'),
    });
  });

  it('with --sandbox says so first, and leaves the configured services alone', async () => {
    const real = await sandboxForTest();
    const args = [
      '--directory',
      build(),
      '--bucket',
      'images',
      '--endpoint',
      real.url,
      '--image',
      writeFile(IMAGE, disk()),
    ];
    const { code, stdout } = await runCli(['publish', '--sandbox', ...args, '--release-to-marketplace'], {
      env: { ...real.env, IMAGE_ACTIONS_SANDBOX: '' },
    });
    expect([code, stdout.split('\n')[0]]).toEqual([0, expect.stringMatching(/^✔ Sandbox: Published .* is submitted/)]);
    expect(real.requests).toEqual([]);
  });

  it("calls no real measurement a rehearsal in the sandbox's environment, and says where its report is", async () => {
    const { stdout } = await runCli(['latency-report', '--log', writeFile('log', tracerLog([1]))], {
      env: { IMAGE_ACTIONS_SANDBOX: 'true' },
    });
    expect(stdout).toMatch(/^✔ The pipeline.*report +\S+latency-report\.json/s);
  });

  it('serves a sandbox for other processes until it is stopped', async () => {
    let child;
    const serving = runCli(['sandbox', '--json'], {
      onStart(started) {
        child = started;
      },
    });
    onTestFinished(() => child.kill());
    const env = JSON.parse((await once(child.stdout, 'data')).toString());
    const args = ['s3-publish', '--directory', build(), '--bucket', 'images', '--json'];
    const changed = async (...more) => JSON.parse((await runCli([...args, ...more], { env })).stdout).changed;
    expect([await changed('--dry-run'), await changed('--dry-run', 'false'), await changed()]).toEqual([
      true,
      true,
      false,
    ]);
    child.kill('SIGINT');
    expect((await serving).code).toBe(0);
  });
});
