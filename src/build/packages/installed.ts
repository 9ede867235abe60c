import { unique } from '../../io/groups.ts';

export interface Package {
  name: string;
  version: string;
  arch: string;
  essential: boolean;
  license?: string;
  supplier?: string;
  homepage?: string;
  /** The installed packages that it needs. */
  needs: string[];
}

interface Entry extends Omit<Package, 'needs'> {
  provides: string[];
  /** Each is met by any of its names. */
  requires: string[][];
}

/** A template pins a version as `name_version`. An underscore before anything else is part of the name. */
export function splitVersion(entry: string): [name: string, version?: string] {
  const [, name, version] = /^(.+?)(?<!x86)_(\d.*)$/.exec(entry) ?? [];
  return name ? [name, version] : [entry];
}

/** This only names what the package manager has chosen. It resolves nothing. */
function link(entries: readonly Entry[]): Package[] {
  const providers = new Map([
    ...entries.flatMap(({ name, provides }) => provides.map((each) => [each, name] as const)),
    ...entries.map(({ name }) => [name, name] as const),
  ]);
  return entries
    .map(({ provides: _, requires, ...rest }) => {
      const needs = requires.flatMap((names) => names.map((name) => providers.get(name)).find(Boolean) ?? []);
      return {
        ...rest,
        needs: unique(needs)
          .filter((name) => name !== rest.name)
          .sort(),
      };
    })
    .sort((a, b) => (a.name < b.name ? -1 : 1));
}

export function readDpkgStatus(status: string): Package[] {
  const entries = status.split(/\n{2,}/).flatMap((paragraph): Entry[] => {
    const field = (name: string): string => new RegExp(`^${name}: *(.*)`, 'm').exec(paragraph)?.[1] ?? '';
    const relations = (text: string): string[][] =>
      text.split(',').map((group) => group.split('|').flatMap((each) => /[^\s(:]+/.exec(each) ?? []));
    if (!field('Status').endsWith(' installed')) return [];
    return [
      {
        name: field('Package'),
        version: field('Version'),
        arch: field('Architecture'),
        essential: field('Essential') === 'yes' || field('Package') === 'apt',
        supplier: field('Maintainer').replace(/<.*/, '').trim() || undefined,
        homepage: field('Homepage') || undefined,
        provides: relations(field('Provides')).flat(),
        requires: relations(`${field('Pre-Depends')},${field('Depends')}`),
      },
    ];
  });
  return link(entries);
}

export function readRpmList(listing: string): Package[] {
  const entries = listing.split('\n').flatMap((line): Entry[] => {
    const [name = '', version = '', arch = '', license, supplier, homepage, provides = '', requires = ''] =
      line.split('\t');
    // rpm lists an imported key as a package.
    if (!name || name === 'gpg-pubkey') return [];
    const texts = { license, supplier: supplier || undefined, homepage: homepage || undefined };
    return [
      {
        name,
        version,
        arch,
        essential: false,
        ...texts,
        provides: provides.split('\x1f').filter(Boolean),
        requires: requires.split('\x1f').map((each) => [each]),
      },
    ];
  });
  return link(entries);
}
