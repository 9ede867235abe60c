import { mkdir, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { Source } from '../order.ts';
import { allPackages } from '../template/recipe.ts';
import type { Workshop } from '../workshop.ts';
import { splitVersion } from './installed.ts';

const MOST_DOWNLOADS = 20;
// A template's higher priority wins, and dnf's lower one.
const BASE_PRIORITY = 10_000;

/** Debian's rpm would keep the database in the home folder. `HOME` is where it finds this. */
export async function rpmEnvironment(workshop: Workshop): Promise<{ HOME: string }> {
  const home = workshop.scratch('home');
  await mkdir(home, { recursive: true });
  await writeFile(join(home, '.rpmmacros'), `%_dbpath ${workshop.order.recipe.target.database ?? '/var/lib/rpm'}\n`);
  return { HOME: home };
}

async function section(workshop: Workshop, { id, url, keys, extra }: Source): Promise<string> {
  const files = keys.map((_, index) => workshop.scratch(`${id}-${index + 1}.key`));
  await Promise.all(files.map((file, index) => writeFile(file, Buffer.from(keys[index] ?? '', 'base64'))));
  const options = {
    name: id,
    baseurl: url,
    gpgcheck: Number(keys.length > 0),
    repo_gpgcheck: Number(!extra && workshop.order.recipe.target['signed-metadata']),
    gpgkey: files.map((file) => `file://${encodeURI(file)}`).join(' '),
    priority: BASE_PRIORITY - (extra?.priority ?? 0),
    includepkgs: extra?.allowed.map(specOf).join(),
  };
  return [
    `[${id}]`,
    ...Object.entries(options).flatMap(([key, value]) =>
      value === undefined || value === '' ? [] : `${key}=${value}`,
    ),
  ].join('\n');
}

function specOf(name: string): string {
  return splitVersion(name.replace(/\.rpm$/, ''))
    .filter(Boolean)
    .join('-');
}

export async function installWithDnf(workshop: Workshop): Promise<void> {
  const { order, tree } = workshop;
  const { recipe, sources, folders, workers } = order;
  const main = `[main]\nreposdir=/dev/null\ncachedir=/var/cache/dnf\nkeepcache=1\nmetadata_expire=0\ninstall_weak_deps=0\nskip_if_unavailable=0\nstrict=1\nmax_parallel_downloads=${Math.min(workers, MOST_DOWNLOADS)}`;
  const configuration = workshop.scratch('dnf.conf');
  await writeFile(
    configuration,
    `${[main, ...(await Promise.all(sources.map((source) => section(workshop, source))))].join('\n\n')}\n`,
  );
  await mkdir(tree.root);
  const command = [
    ...['dnf', '--config', configuration, '--noplugins', '--assumeyes', `--installroot=${tree.root}`],
    ...[`--releasever=${recipe.target.suite}`, `--forcearch=${recipe.arch}`],
    ...['install', ...allPackages(recipe).map(specOf)],
  ];
  const remedy = 'Check the names of the packages, and the repositories with their keys.';
  await workshop.beside(command, {
    dnfCache: folders.cache,
    env: await rpmEnvironment(workshop),
    purpose: 'install the packages',
    remedy,
  });
  // They name the repositories with their passwords.
  await tree.remove(...tree.glob('/var/log/dnf*.log', '/var/log/hawkey.log'));
}

const FIELDS =
  '%{NAME}\t%|EPOCH?{%{EPOCH}:}|%{VERSION}-%{RELEASE}\t%{ARCH}\t%{LICENSE}\t%|VENDOR?{%{VENDOR}}|\t%|URL?{%{URL}}|\t[%{PROVIDENAME}\x1f]\t[%{REQUIRENAME}\x1f]\n';

/** What `readRpmList` reads. */
export async function queryRpm(workshop: Workshop): Promise<string> {
  return workshop.run('rpm', ['--root', workshop.tree.root, '--query', '--all', '--queryformat', FIELDS], {
    env: await rpmEnvironment(workshop),
  });
}
