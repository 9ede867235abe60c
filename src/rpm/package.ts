import { type Evr, evrOf } from './version.ts';

export interface Repository {
  /** As the profile spells it. Its section in a `.repo` file is this in lower case. */
  name: string;
  arch: string;
  /** Without a final slash. */
  url: string;
}

/** A package as a repository's metadata lists it. */
export interface Package extends Evr {
  name: string;
  arch: string;
  /** `sha256:…` */
  digest: string;
  /** Relative to the repository, or a URL. */
  location: string;
  /** The file name of its source package. May be empty. */
  source: string;
  repo: Repository;
}

export function nevraOf(rpm: Package): string {
  return `${rpm.name}-${evrOf(rpm)}.${rpm.arch}`;
}

/** The URL of a path that metadata names. */
export function urlIn(repo: Repository, location: string): string {
  if (/^https?:\/\//.test(location)) return location;
  return `${repo.url}/${location.replace(/[%#? ]/g, encodeURIComponent)}`;
}

export function urlOf(rpm: Package): string {
  return urlIn(rpm.repo, rpm.location);
}

/** Streams of a module are built side by side, so their versions and digests differ on purpose. */
export function isModular(rpm: Package): boolean {
  return rpm.release.includes('.module');
}

/** Undefined when the metadata names no source package, or a malformed one. */
export function sourceOf(rpm: Package): (Evr & { name: string }) | undefined {
  const [, name, version, release] = /^(.+)-([^-]+)-([^-]+)\.(?:no)?src\.rpm$/.exec(rpm.source) ?? [];
  return name && version && release ? { name, epoch: '0', version, release } : undefined;
}

/**
 * Packages cross from a worker thread, and go into the cache, as one text: a line for each, with these fields between
 * tabs. That is many times cheaper than cloning objects.
 */
export const TABLE_FIELDS = ['name', 'epoch', 'version', 'release', 'arch', 'digest', 'location', 'source'] as const;

export function readTable(table: string, repo: Repository): Package[] {
  const packages: Package[] = [];
  let position = 0;
  const field = (end = '\t'): string => {
    const start = position;
    position = table.indexOf(end, start) + 1 || table.length;
    return table.slice(start, position - 1);
  };
  while (position < table.length) {
    packages.push({
      name: field(),
      epoch: field(),
      version: field(),
      release: field(),
      arch: field(),
      digest: field(),
      location: field(),
      source: field('\n'),
      repo,
    });
  }
  return packages;
}
