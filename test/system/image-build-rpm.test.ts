import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { binariesOf } from '../../src/disk/report.ts';
import { digest, scratchFolder, writeFile } from '../support/fixtures.ts';
import { serveGitHubCache } from '../support/github-cache.ts';
import { otherUser } from '../support/other-user.ts';
import { SYSTEMD, shell } from '../support/real-disks.ts';
import { fileNameOf, rpm } from '../support/rpm-release/packages.ts';
import { realTools } from '../support/rpm-release/real-tools.ts';
import { startSite } from '../support/rpm-release/site.ts';
import { runAction, runCli } from '../support/runner/index.ts';
import { diskOf, ESP, ROOT, writeTemplate } from '../support/templates.ts';

const TARGETS = 'tern: {like: el10, os: tern, packages: {base: [shell]}}';
const folder = scratchFolder({ 'config/targets.yml': TARGETS });
const own = (name, files, more = {}) => rpm(name, '1.0', 'x86_64', { files, ...more });
const systemd = (name) => ({ [`${SYSTEMD}/${name}`]: readFileSync(`${SYSTEMD}/${name}`) });
let tools;
let site;

async function publish(name, specs) {
  const built = [];
  for (const spec of specs) built.push({ spec, bytes: await tools.build(spec) });
  for (const { spec, bytes } of built) site.set(site.url(`${name}/Packages/${fileNameOf(spec)}`), bytes);
  for (const [file, bytes] of Object.entries(await tools.index(built)))
    site.set(site.url(`${name}/repodata/${file}`), bytes);
}

beforeAll(async () => {
  [tools, site] = await Promise.all([realTools(folder), startSite()]);
  site.set(site.url('key'), tools.signer.publicKey);
  // A distribution of the least that a build runs. Its kernel would not boot.
  await publish('base', [
    own('shell', { '/bin/sh': readFileSync('/bin/busybox'), '/etc/os-release': 'ID=tern\n' }),
    own('kernel', { '/lib/modules/6.9-1/vmlinuz': 'a kernel' }),
    own('dracut', { '/usr/bin/dracut': '#!/bin/sh\necho "for $3" >"$2"\n' }, { requires: ['shell'] }),
    own('systemd-boot-unsigned', { ...systemd('systemd-bootx64.efi'), ...systemd('linuxx64.efi.stub') }),
    rpm('editor', '2.0', 'x86_64', { requires: ['libcore'] }),
    rpm('libcore', '1.0', 'x86_64'),
    rpm('loose', '1.0', 'x86_64', { unsigned: true }),
  ]);
  await publish('extra', [rpm('editor', '1.5', 'x86_64', { requires: ['libcore'] }), rpm('libcore', '9.0', 'x86_64')]);
});
afterAll(async () => {
  site?.close();
  await tools?.close();
});

function templateOf({ packages = ['editor'], key = site.url('key'), cmd = 'echo made >/made' }) {
  return writeTemplate({
    target: { os: 'tern', dist: 'tern' },
    disk: diskOf([ESP, ROOT], {
      size: '128MiB',
      artifacts: [
        { type: 'qcow2', compression: 'xz' },
        { type: 'qcow2', compression: 'bz2' },
      ],
    }),
    systemConfig: { packages, configurations: [{ cmd }] },
    packageRepositories: [
      { codename: 'extra', url: site.url('extra'), pkey: key, priority: 10, allowPackages: ['editor'] },
    ],
  });
}

function build({ packages, key = site.url('key'), env = {} } = {}) {
  return runAction('actions/image-build', {
    cwd: folder,
    env,
    with: { template: templateOf({ packages, key }), mirror: site.url('base'), 'mirror-key': key },
  });
}

it("installs with dnf from signed repositories, and the second time from GitHub's cache alone", async () => {
  const { env } = await serveGitHubCache();
  const { code, log, outputs } = await build({ env });
  expect(code, log).toBe(0);
  expect(outputs.directory).toBe(join(folder, 'workspace/tern-tern-x86_64/imagebuild/tern'));
  expect(readFileSync(outputs.manifest, 'utf8')).toBe(
    'dracut 1.0-1\neditor 1.5-1\nkernel 1.0-1\nlibcore 1.0-1\nshell 1.0-1\nsystemd-boot-unsigned 1.0-1\n',
  );
  const uki = binariesOf(JSON.parse((await runCli(['inspect', '--format=json', outputs.image])).stdout))[1];
  expect(uki.payloadSha256).toMatchObject({
    '.linux': digest('sha256', 'a kernel'),
    '.initrd': digest('sha256', 'for 6.9-1\n'),
  });
  const inRoot = (command) => shell(folder, `debugfs -R '${command}' '${outputs.image}?offset=${100 << 20}'`);
  expect([await inRoot('cat /made'), await inRoot('ls /usr/lib/sysimage/rpm')]).toEqual([
    'made\n',
    expect.stringContaining('rpmdb.sqlite'),
  ]);
  await shell(
    outputs.directory,
    `xzcat *.xz | cmp - <(bzcat *.bz2); xzcat *.xz >q; qemu-img compare q ${outputs.image}; rm q`,
  );

  rmSync(join(folder, 'cache'), { recursive: true });
  site.requests.length = 0;
  expect([outputs.downloaded, (await build({ env })).outputs.downloaded]).toEqual(['6', '0']);
  expect(site.requests.filter(({ path }) => path.endsWith('.rpm'))).toEqual([]);
});

it.each([
  ['an unsigned package', () => ({ packages: ['loose'] }), 'loose-1.0-1.x86_64.rpm is not signed'],
  ['a package of another key', () => ({ key: writeFile('key', tools.stranger.publicKey) }), 'Public key for'],
  ['a package that does not exist', () => ({ packages: ['nonesuch'] }), 'nonesuch'],
])('refuses %s', async (_, options, message) => {
  expect((await build(options())).errors).toEqual([expect.stringContaining(message)]);
});

describe('a user who is not root', () => {
  const home = (cmd) => ({
    'config/targets.yml': TARGETS,
    'template.yml': readFileSync(templateOf({ cmd }), 'utf8'),
    'os-image-composer.yml': `mirrors: {tern: {urls: ["${site.url('base')}"], keys: ["${site.url('key')}"]}}`,
  });

  it('builds through sudo, owns the output, and can clean up after it', async () => {
    const user = await otherUser(home('true'));
    const build = 'image-actions build --output-directory out --reuse-root template.yml';
    expect(await user(`${build} || true`, { sudo: false })).toContain('as a user whose `sudo` needs no password');
    expect(await user(build)).toContain('Built tern 1.0');
    expect(await user('find out -printf "%u\\n" | sort -u; ls out/disk')).toBe('nobody\ntern-amd64-1.0-local.raw\n');
    await user('image-actions cache clean --all');
    expect(await user('find cache workspace ! -user nobody')).toBe('');
  });

  it.each(['TERM', 'KILL'])("ends root's part of the build with SIG%s", async (signal) => {
    const user = await otherUser(home('for each in 1 2 3 4 5 6 7 8 9; do sleep 5.1985; done'));
    const running = 'grep -qas "^sleep.5.1985" /proc/[0-9]*/cmdline';
    const leftovers = 'find out workspace/*/chrootbuild -mindepth 1 -maxdepth 1';
    const said = await user(`mkdir out; image-actions build --output-directory out template.yml </dev/null >log 2>&1 &
      until ${running}; do kill -0 $!; sleep 0.1; done
      kill -${signal} $!
      for each in $(seq 300); do [ -n "$(${leftovers})" ] || break; sleep 0.1; done
      echo "left: [$(${leftovers}; ! ${running} || echo sleep)]"`);
    expect(said).toContain('left: []');
  });
});
