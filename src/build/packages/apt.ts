import { existsSync } from 'node:fs';
import { copyFile, mkdir, readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { Source } from '../order.ts';
import { ARCH_NAMES } from '../targets.ts';
import { allPackages } from '../template/recipe.ts';
import { Tree } from '../tree.ts';
import type { Workshop } from '../workshop.ts';
import { splitVersion } from './installed.ts';
import { ARMOUR } from './sources.ts';

const SETUP = new URL('./apt-setup.sh', import.meta.url);
const ARCHIVES = '/var/cache/apt/archives';
const PREFERENCES = 'preferences.d/image-actions';

/** By file name. apt tells the two forms of a key by its ending. */
function keyFiles({ id, keys }: Source): [string, Buffer][] {
  const contents = keys.map((key) => Buffer.from(key, 'base64'));
  return contents.map((content, index) => [`${id}-${index + 1}.${content.includes(ARMOUR) ? 'asc' : 'gpg'}`, content]);
}

function sourceLine(source: Source, url: string, keyFolder: string): string {
  const { suite, components, keys, extra } = source;
  const paths = keyFiles(source).map(([name]) => join(keyFolder, name));
  const options = !extra ? '' : keys.length > 0 ? `[signed-by=${paths.join()}] ` : '[trusted=yes] ';
  const flat = suite.endsWith('/') || (url.startsWith('file://') && !existsSync(join(url.slice(7), 'dists')));
  const rest = flat ? [suite.endsWith('/') ? suite : './'] : [suite, ...components];
  // With `file:`, apt would hand dpkg a path that the image does not have.
  return `deb ${options}${url.replace(/^file:/, 'copy:')} ${rest.join(' ')}\n`;
}

/** By host. The setup hook finds a repository's pins by their explanation, if it shares a host with the distribution. */
function preferences(sources: readonly Source[]): string {
  return sources
    .flatMap(({ id, extra: { origin = '', priority = 0, allowed = [] } = {} }) => {
      const pin = (names: string, value: number): string =>
        `Explanation: ${id}\nPackage: ${names}\nPin: origin "${origin}"\nPin-Priority: ${value}\n`;
      if (allowed.length > 0)
        return [pin(allowed.map((name) => splitVersion(name)[0]).join(' '), priority || 500), pin('*', -1)];
      return priority === 0 ? [] : pin('*', priority);
    })
    .join('\n');
}

function withoutLogin(text: string): string {
  return text.replace(/(?<=:\/\/)[^/@\s]+@/g, '');
}

/** The image keeps the repositories that it can reach, with their keys and without any password. */
async function leaveSources({ tree, order }: Workshop): Promise<void> {
  const extras = order.sources.filter(({ extra }) => extra);
  await tree.remove(
    '/etc/apt/apt.conf.d/99mmdebstrap',
    '/etc/dpkg/dpkg.cfg.d/99mmdebstrap',
    ...tree.glob('/var/cache/apt/*.bin', `${ARCHIVES}/*.deb`),
  );
  for (const path of tree.glob('/etc/apt/sources.list', '/etc/apt/sources.list.d/0000*')) {
    await tree.write(path, withoutLogin((await tree.read(path)).toString()).replace(/^deb copy:.*\n/gm, ''));
  }
  const [base] = order.sources;
  for (const [name, content] of base?.foreignKeys ? keyFiles(base) : [])
    await tree.write(`/etc/apt/trusted.gpg.d/${name}`, content);
  for (const source of extras) {
    const list = `/etc/apt/sources.list.d/${source.id}.list`;
    await tree.remove(list);
    if (!source.url?.startsWith('http')) continue;
    await tree.write(list, withoutLogin(sourceLine(source, source.url, '/etc/apt/keyrings')));
    for (const [name, content] of keyFiles(source)) await tree.write(`/etc/apt/keyrings/${name}`, content);
  }
}

/** Also after a failure, so that the next try has less to fetch. */
async function keepDownloads({ tree, order }: Workshop, cachedList: string): Promise<void> {
  const cached = (await readFile(cachedList, 'utf8').catch(() => '')).split('\n');
  for (const name of tree.list(ARCHIVES).filter((each) => each.endsWith('.deb') && !cached.includes(each))) {
    await copyFile(tree.at(`${ARCHIVES}/${name}`), join(order.folders.cache, name));
  }
}

export async function installWithApt(workshop: Workshop): Promise<void> {
  const { order, tree } = workshop;
  const { recipe, sources, aptOptions, folders } = order;
  const [configuration, trusted, keys, script] = ['apt', 'trusted', 'keys', 'apt-setup.sh'].map((name) =>
    workshop.scratch(name),
  ) as [string, string, string, string];
  for (const folder of [configuration, trusted, keys]) await mkdir(folder);
  await writeFile(script, await readFile(SETUP));
  await writeFile(workshop.scratch('none.gpg'), '');
  const apt = new Tree(configuration);
  for (const source of sources) {
    for (const [name, content] of keyFiles(source)) await writeFile(join(source.extra ? keys : trusted, name), content);
    if (source.extra) await apt.write(`sources.list.d/${source.id}.list`, sourceLine(source, source.url ?? '', keys));
  }
  if (preferences(sources)) await apt.write(PREFERENCES, preferences(sources));
  await writeFile(
    workshop.scratch('apt.conf'),
    [...aptOptions, `Acquire::http::Pipeline-Depth "${order.workers}";`, 'Acquire::Retries "3";', ''].join('\n'),
  );

  const own = sources
    .flatMap((source) => (!source.extra && source.url ? sourceLine(source, source.url, trusted) : []))
    .join('');
  const command = [
    ...['mmdebstrap', '--mode=root', '--variant=apt', '--format=directory', '--verbose'],
    `--architectures=${ARCH_NAMES[recipe.arch].debarch}`,
    `--components=${recipe.target.components.join() || 'main'}`,
    ...allPackages(recipe).map((name) => `--include=${splitVersion(name).filter(Boolean).join('=')}`),
    // These two replace the host's own keys, which would vouch for any of its repositories.
    ...[`--keyring=${workshop.scratch('none.gpg')}`, `--keyring=${trusted}`],
    `--aptopt=${workshop.scratch('apt.conf')}`,
    // The tree is copied into a file system afterwards, so nothing is gained by syncing each file.
    '--dpkgopt=force-unsafe-io',
    ...['check/signed-by', 'update', 'essential/unlink', 'cleanup/apt/cache'].map((step) => `--skip=${step}`),
    '--setup-hook=bash --norc "$SETUP" "$1" "$CONFIGURATION" "$CACHE"',
    ...[recipe.target.suite, tree.root, ...(own ? ['-'] : [])],
  ];
  // The initrd is made once, when the image is complete.
  const env = { SETUP: script, CONFIGURATION: configuration, CACHE: folders.cache, INITRD: 'No' };
  const remedy = 'Check the names of the packages, and the repositories with their keys.';
  await workshop
    .isolated(command, { input: own, env, purpose: 'install the packages', remedy })
    .finally(() => keepDownloads(workshop, `${configuration}.cached`));
  await leaveSources(workshop);
}
