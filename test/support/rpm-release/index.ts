import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse, stringify } from 'yaml';
import { once } from '../../../src/io/once.ts';
import { digest, noise } from '../fixtures.ts';
import { repositoryRoot } from '../runner/index.ts';
import { ARCHES, fileNameOf, packagesOf, REPO_FILE, reposOf } from './packages.ts';
import { startSite } from './site.ts';

const KINDS = ['dvd', 'boot', 'minimal'];
const STAGES = { stable: 'stable', beta: 'beta', pungi: 'beta', previous: 'previous' };

function placeOf(tree, arch) {
  const stable = arch === 'i686' ? 'vault.almalinux.org' : 'repo.almalinux.org/almalinux';
  return {
    stable: `${stable}/10.1`,
    previous: `${stable}/10.0`,
    beta: 'vault.almalinux.org/10.1-beta',
    pungi: `${arch.replaceAll('_', '-')}-pungi-10.almalinux.dev/almalinux/10/${arch}/latest_result_almalinux/compose`,
    pulp: `build.almalinux.org/pulp/content/copr/eabdullin1-almalinux10-beta-almalinux-10-${arch}-dr`,
  }[tree];
}

/** The built-in profile, with every server and image moved to this machine. */
function localProfile(site, fingerprint) {
  const text = readFileSync(join(repositoryRoot, 'profiles/almalinux.yml'), 'utf8')
    .replace(/https:\/\/(?=(vault)?)/g, (_, vault = '') => site.url(vault).slice(0, vault ? -vault.length : undefined))
    .replaceAll('[vault.almalinux.org]', '[localhost]')
    .replace(/(docker|quay)\.io\/\w+\/almalinux/g, 'localhost/release-test');
  const profile = parse(text)['release-check'];
  profile.majors[10]['key-fingerprints'] = [fingerprint];
  profile.iso['least-mib'] = 0.001;
  return profile;
}

/**
 * Publishes 10.1 in AlmaLinux's layout on loopback: stable, beta, pungi, pulp and the previous minor version, on six
 * architectures, with ISOs and three mirrors. `reset` undoes what a test has planted.
 */
export async function startRelease(tools, folder) {
  const site = await startSite();
  const { signer } = tools;
  const build = once((json) => tools.build(JSON.parse(json)));
  const index = once(async (json) => {
    const built = [];
    for (const spec of JSON.parse(json)) built.push({ spec, bytes: await build(JSON.stringify(spec)) });
    const metadata = await tools.index(built);
    return [
      ...built.map(({ spec, bytes }) => [`Packages/${fileNameOf(spec)}`, bytes]),
      ...Object.entries(metadata).map(([name, bytes]) => [`repodata/${name}`, bytes]),
      ['repodata/repomd.xml.asc', await signer.detach(metadata['repomd.xml'])],
    ];
  });
  const root = (tree, arch = 'x86_64') => site.url(placeOf(tree, arch));
  const repoUrl = (repo, arch, tree = 'stable') =>
    tree === 'pulp' ? root(tree, arch) : `${root(tree, arch)}/${repo}/${arch}/os`;
  const specsOf = (tree, arch) => packagesOf(STAGES[tree] ?? 'beta', arch, site, signer.publicKey);

  /** Publishes a repository, with its packages as `edit` returns them. */
  async function publish(repo, arch, edit = (specs) => specs, tree = 'stable') {
    const url = repoUrl(repo, arch, tree);
    if (site.under(`${url}/`).length > 0) site.remove(`${url}/`);
    const specs = edit(specsOf(tree, arch)[repo] ?? []);
    for (const [path, content] of await index(JSON.stringify(specs))) site.set(`${url}/${path}`, content);
  }

  const isoUrl = (arch, name = '', tree = 'stable') => `${root(tree, arch)}/isos/${arch}/${name}`;
  /** Publishes the ISOs, and their list as `edit` returns it. */
  async function publishIsos(arch, edit = (text) => text, tree = 'stable') {
    const versions = tree === 'beta' ? ['10.1-beta-2', '10-latest-beta'] : ['10.1', '10-latest'];
    const lines = KINDS.flatMap((kind) =>
      versions.map((version) => {
        const [name, content] = [`AlmaLinux-${version}-${arch}-${kind}.iso`, noise(2000, kind)];
        site.set(isoUrl(arch, name, tree), content);
        return `# ${name}: ${content.length} bytes\nSHA256 (${name}) = ${digest('sha256', content)}\n`;
      }),
    );
    site.set(isoUrl(arch, 'CHECKSUM', tree), await signer.clearsign(edit(lines.join(''))));
  }

  await Promise.all(
    ARCHES.map(async (arch) => {
      for (const tree of Object.keys(STAGES)) {
        for (const repo of reposOf(arch)) await publish(repo, arch, undefined, tree);
        if (arch !== 'i686' && tree !== 'previous') await publishIsos(arch, undefined, tree);
      }
      await publish('BaseOS', arch, undefined, 'pulp');
    }),
  );

  const mirrors = [1, 2, 3].map((number) => site.url(`mirror${number}/10.1`));
  for (const mirror of mirrors) site.alias(mirror, root('stable'));
  site.alias(site.url('repo.almalinux.org/almalinux/10'), root('stable'));
  site.alias(site.url('vault.almalinux.org/10'), root('stable', 'i686'));
  site.alias(site.url('vault.almalinux.org/10-beta'), root('beta'));
  site.alias(site.url('repo.almalinux.org/almalinux/10.1-beta'), root('beta'));
  const mirrorlistUrl = (repo, variant = '') =>
    site.url(`mirrors.almalinux.org/mirrorlist/10${variant}/${repo.toLowerCase()}`);
  const listMirrors = (repo, roots, variant = '') =>
    site.set(
      mirrorlistUrl(repo, variant),
      `# Test\n${roots.map((each) => `${each}/${repo}/$basearch/os/\n`).join('')}`,
    );
  for (const repo of reposOf('x86_64')) {
    listMirrors(repo, mirrors);
    listMirrors(repo, [root('beta')], '-beta');
    listMirrors(repo, [root('stable', 'i686')], '-i686');
  }
  const keyUrl = site.url('repo.almalinux.org/almalinux/RPM-GPG-KEY-AlmaLinux-10');
  site.set(keyUrl, signer.publicKey);

  const profile = join(folder, 'profile.yml');
  /** Writes the profile, after `edit` has changed its `release-check` section. */
  function editProfile(edit = () => {}) {
    const section = localProfile(site, signer.fingerprint);
    edit(section);
    writeFileSync(profile, stringify({ 'release-check': section }));
  }
  editProfile();
  const clean = [...site.files];
  function reset() {
    site.files.clear();
    for (const [path, content] of clean) site.files.set(path, content);
    site.requests.length = 0;
    editProfile();
  }

  return {
    ...{ site, tools, profile, mirrors, keyUrl, root, repoUrl, isoUrl, mirrorlistUrl },
    ...{ publish, publishIsos, listMirrors, editProfile, reset },
    build: (spec) => build(JSON.stringify(spec)),
    repomdUrl: (repo, arch, tree) => `${repoUrl(repo, arch, tree)}/repodata/repomd.xml`,
    /** The URL of the file whose name has `part`. */
    find: (repo, arch, part) =>
      site.under(`${repoUrl(repo, arch)}/`).find((url) => url.split('/').at(-1).includes(part)),
  };
}

/** Edits for `publish`. */
export const add =
  (...more) =>
  (specs) => [...specs, ...more];
export const drop = (name) => (specs) => specs.filter((spec) => spec.name !== name);
export const change = (name, edit) => (specs) =>
  specs.map((spec) => (spec.name === name ? { ...spec, ...(typeof edit === 'function' ? edit(spec) : edit) } : spec));
export const editRepoFile = (from, to) =>
  change('almalinux-repos', ({ files }) => ({ files: { [REPO_FILE]: files[REPO_FILE].replace(from, to) } }));
