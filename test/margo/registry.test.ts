import { existsSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { findLogin } from '../../src/margo/registry/login.ts';
import { Session } from '../../src/margo/registry/session.ts';
import { digest, scratchFolder, writeFile } from '../support/fixtures.ts';
import { perform } from '../support/in-process.ts';
import { LOGIN, margoPackage, serveRegistry } from '../support/margo.ts';
import { testTask } from '../support/task.ts';

const publish = (registry, directory = margoPackage(), inputs = {}, env = LOGIN) =>
  perform('margo-publish', { directory, repository: registry.name, ...inputs }, env);
const pull = (registry, suffix, inputs = {}) =>
  perform('margo-pull', { reference: registry.name + suffix, ...inputs }, LOGIN);
const DESCRIPTION = ['margo.yaml', 'metadata: {version: 1.0.0}'];

describe('publishing', () => {
  it('writes the manifest of the final rules, once, and shows no credential to the host of the files', async () => {
    const registry = await serveRegistry();
    const resources = { icon: './logo.JPG', licenseFile: 'LICENSE', releaseNotes: 'https://example.com/notes' };
    const folder = margoPackage((d) => Object.assign(d.metadata.catalog.application, resources), {
      'logo.JPG': 'picture',
      LICENSE: 'terms',
      'secret.env': 'not named',
    });
    const planned = await publish(registry, folder, { 'dry-run': true, annotations: 'a.b=c=d' });
    expect(registry.writes).toEqual([]);
    const { outputs, task } = await publish(registry, folder, { annotations: 'a.b=c=d' });
    const stored = registry.manifests.get('1.0.0');
    expect([outputs, planned.outputs]).toEqual(
      Array(2).fill({
        reference: `${registry.name}:1.0.0`,
        digest: `sha256:${digest('sha256', stored)}`,
        changed: true,
      }),
    );
    const { layers, ...manifest } = JSON.parse(stored);
    expect(manifest).toEqual({
      schemaVersion: 2,
      mediaType: 'application/vnd.oci.image.manifest.v1+json',
      artifactType: 'application/vnd.margo.app.v1+json',
      config: {
        mediaType: 'application/vnd.oci.empty.v1+json',
        size: 2,
        data: 'e30=',
        digest: `sha256:${digest('sha256', '{}')}`,
      },
      annotations: { 'a.b': 'c=d' },
    });
    expect(
      layers.map(({ mediaType, annotations }) =>
        [mediaType.replace('application/vnd.margo.app.', ''), ...Object.values(annotations)].join(' '),
      ),
    ).toEqual([
      'description.v1+yaml margo.yaml',
      'icon.v1+jpeg metadata.catalog.application.icon logo.JPG',
      'descriptionFile.v1+markdown metadata.catalog.application.descriptionFile resources/description.md',
      'licenseFile.v1+plain metadata.catalog.application.licenseFile LICENSE',
    ]);

    registry.writes.length = 0;
    expect((await publish(registry, folder, { annotations: 'a.b=from another commit' })).outputs).toEqual({
      ...outputs,
      changed: false,
    });
    writeFile('LICENSE', 'other terms', folder);
    expect((await publish(registry, folder)).error).toContain('is published with other content in `LICENSE`');
    expect(registry.writes).toEqual([]);
    expect(registry.store.requests.filter(({ headers }) => headers.authorization)).toEqual([]);
    expect(task.masks).toEqual(expect.arrayContaining([LOGIN.REGISTRY_PASSWORD, 'token-number-3']));
  });

  it('finishes although the first reply to each write is lost', async () => {
    const registry = await serveRegistry();
    registry.fault = () => (registry.writes.length % 2 ? 503 : undefined);
    expect((await publish(registry)).error).toBe('');
    expect((await pull(registry, ':1.0.0', { 'compare-with': margoPackage() })).error).toBe('');
  });

  it('leaves alone what a rival has published meanwhile', async () => {
    const registry = await serveRegistry();
    registry.before = () => registry.writes.length > 0 && registry.plant('1.0.0', [DESCRIPTION]);
    expect((await publish(registry)).error).toContain('A published version is never replaced');
    expect(registry.writes).not.toContain('manifest');
  });

  it.each([
    [{}, {}, 'Set `REGISTRY_USERNAME`'],
    [{}, { ...LOGIN, REGISTRY_PASSWORD: 'wrong' }, 'failed to log us in: 401'],
    [{ repository: 'localhost:1/app:latest' }, LOGIN, 'The tag is always the version'],
    [{ repository: 'me:hunter2@localhost:1/app' }, LOGIN, '`localhost:1/app` names no repository'],
  ])('says what is wrong with %j and the login %j', async (inputs, env, message) => {
    expect((await publish(await serveRegistry(), undefined, inputs, env)).error).toContain(message);
  });

  it('reads no description through a link out of its folder', async () => {
    const folder = scratchFolder({ 'resources/description.md': '' });
    symlinkSync(join(margoPackage(), 'margo.yaml'), join(folder, 'margo.yaml'));
    expect((await publish(await serveRegistry(), folder)).error).toContain("is a link out of the package's folder");
  });
});

describe('pulling', () => {
  it("takes the highest version of all pages, and another tool's media types", async () => {
    const registry = await serveRegistry();
    for (const tag of ['1.9.0', '1.10.0', '2.0.0-rc1', 'latest', '1.2'])
      registry.plant(tag, [DESCRIPTION, ['./a/b.md', tag]]);
    const directory = join(scratchFolder(), 'new');
    const { outputs, warnings } = await pull(registry, '', { directory });
    expect([outputs.tags, readFileSync(join(directory, 'a/b.md'), 'utf8')]).toEqual([
      ['1.2', '1.9.0', '1.10.0', '2.0.0-rc1', 'latest'],
      '1.10.0',
    ]);
    expect(warnings).toContain('Margo wants them equal');
    expect((await pull(registry, ':latest', { directory })).error).toContain('exists with other content');
    await pull(registry, ':latest', { directory, overwrite: true });
    expect(readFileSync(join(directory, 'a/b.md'), 'utf8')).toBe('latest');
    expect((await pull(registry, ':1.2', { 'compare-with': margoPackage() })).error).toContain(
      'in `margo.yaml`, `resources/description.md`, `a/b.md`',
    );
  });

  it.each([
    [['../outside', 'x'], 'not a plain path'],
    [['/etc/outside', 'x'], 'not a plain path'],
    [['.git/hooks/post-commit', 'x'], 'not a plain path'],
    [['link/outside', 'x'], 'leads out of the folder'],
    [['margo.yaml', 'x'], 'uses the name `margo.yaml` twice'],
    [['a', 'x', { size: 2 }], 'has 1 bytes, not 2'],
    [['a', 'x', { size: 2 ** 40 }], 'above the limit'],
  ])('writes nothing of a package with the file %j', async (file, message) => {
    const registry = await serveRegistry();
    registry.plant('1.0.0', [DESCRIPTION, file]);
    const [directory, outside] = [scratchFolder(), scratchFolder()];
    symlinkSync(outside, join(directory, 'link'));
    expect((await pull(registry, ':1.0.0', { directory })).error).toContain(message);
    expect([readdirSync(directory), readdirSync(outside), existsSync(join(directory, '../outside'))]).toEqual([
      ['link'],
      [],
      false,
    ]);
  });

  it('verifies the digests of the files and of the manifest', async () => {
    const registry = await serveRegistry();
    registry.plant('1.0.0', [DESCRIPTION, ['a', 'x']]);
    registry.blobs.set(`sha256:${digest('sha256', 'x')}`, Buffer.from('y'));
    expect((await pull(registry, ':1.0.0')).error).toContain('has another digest');
    expect((await pull(registry, `@sha256:${'0'.repeat(64)}`)).error).toContain('The manifest of');
    expect((await pull(registry, ':2.0.0')).error).toContain('has no `2.0.0`. It has `1.0.0`');
  });
});

it("shows GitHub's token to GitHub's registry alone, after what docker has stored", async () => {
  const DOCKER_CONFIG = scratchFolder({
    'config.json': JSON.stringify({ auths: { 'a.example': { auth: btoa('me:a:b') } } }),
  });
  const logins = await Promise.all(
    ['ghcr.io', 'ghcr.io.example', 'a.example'].map((host) =>
      findLogin({ DOCKER_CONFIG, GITHUB_ACTOR: 'me' }, host, 'token'),
    ),
  );
  expect(logins).toEqual([{ username: 'me', password: 'token' }, undefined, { username: 'me', password: 'a:b' }]);
});

it('goes to plain HTTP off this machine only on request', () => {
  const session = (plainHttp) =>
    new Session(testTask(), { host: 'a.example', name: 'app' }, { plainHttp, push: false });
  expect([false, true].map((plain) => session(plain).url('').protocol)).toEqual(['https:', 'http:']);
  for (const location of ['http://a.example/', 'http://127.0.0.1/'])
    expect(() => session(false).follow(location, session(false).url(''))).toThrow('set `plain-http`');
});
