import { lstat, readdir, realpath, stat } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { fileError, refuse, UserError } from '../io/errors.ts';
import { type LocalFile, toLocalFile } from '../io/source.ts';
import { nameList } from '../io/units.ts';

export interface Entry {
  name: string;
  path: string;
  /** Absent for anything but a regular file or a link to one. */
  file: LocalFile | undefined;
  kind: 'file' | 'folder' | 'broken link' | 'alias' | 'special file';
  /** The topmost subfolder that it was found in. */
  origin?: string;
}

/** What a folder holds, sorted into builds by base name. */
export interface Folder {
  path: string;
  builds: Map<string, Entry[]>;
  unrelated: Entry[];
}

const RELEASE = '.release';

async function describe(directory: string, name: string): Promise<Entry> {
  const path = join(directory, name);
  const stats = await stat(path, { bigint: true }).catch(() => undefined);
  if (!stats?.isFile()) {
    return {
      name,
      path,
      file: undefined,
      kind: stats ? (stats.isDirectory() ? 'folder' : 'special file') : 'broken link',
    };
  }
  if (name.endsWith(RELEASE)) {
    // Builders leave short names such as `kvm-amd64.release` that point at a build beside them.
    const [target, here] = await Promise.all([realpath(path), realpath(directory)]);
    if (dirname(target) === here && basename(target) !== name && target.endsWith(RELEASE)) {
      return { name, path, file: undefined, kind: 'alias' };
    }
  }
  return { name, path, file: toLocalFile(path, stats), kind: 'file' };
}

async function entriesOf(directory: string): Promise<Entry[]> {
  const names = await readdir(directory).catch(fileError(directory));
  return Promise.all(names.sort().map((name) => describe(directory, name)));
}

async function withSubfolders(entries: Entry[]): Promise<Entry[]> {
  const nested = await Promise.all(
    entries.map(async (entry) => {
      if (entry.kind !== 'folder' || (await lstat(entry.path)).isSymbolicLink()) return entry;
      return (await withSubfolders(await entriesOf(entry.path))).map((inner) => ({ ...inner, origin: entry.name }));
    }),
  );
  return nested.flat();
}

/** With `subfolders`, the files at any depth count as if they lay in `path` itself. */
export async function scanFolder(path: string, subfolders = false): Promise<Folder> {
  const top = await entriesOf(path);
  const entries = subfolders ? await withSubfolders(top) : top;
  const bases = entries
    .filter(({ name, file }) => file && name.endsWith(RELEASE) && !name.startsWith('.'))
    .map(({ name }) => name.slice(0, -RELEASE.length));
  if (bases.length === 0) {
    const remedy = entries.some(({ name }) => name === RELEASE)
      ? "Put the build's name before `.release`, and before each other suffix."
      : 'Give the folder that the builder wrote to.';
    const seen = entries.length > 0 ? `It holds ${nameList(entries.map(({ name }) => name))}.` : 'It is empty.';
    throw new UserError(
      `\`${path}\` holds no build: there is no \`<base name>.release\` file in it. ${seen} ${remedy}`,
    );
  }

  const builds = new Map(bases.sort().map((base): [string, Entry[]] => [base, []]));
  const longestFirst = bases.toSorted((a, b) => b.length - a.length);
  const unrelated: Entry[] = [];
  const problems: string[] = [];
  for (const entry of entries) {
    // `x-1877.1.raw` starts with both `x-1877.` and `x-1877.1.`; it belongs to the longer.
    const base = longestFirst.find((candidate) => entry.name.startsWith(`${candidate}.`));
    const members = entry.kind === 'file' || entry.kind === 'broken link' ? builds.get(base ?? '') : undefined;
    const twin = members?.find(({ name }) => name === entry.name);
    if (twin)
      problems.push(`\`${entry.name}\` is in both \`${twin.origin ?? path}\` and \`${entry.origin}\`. Keep one.`);
    (members ?? unrelated).push(entry);
  }
  refuse(problems);
  return { path, builds, unrelated };
}

/** For each build, a glob that matches just the subfolders with its files. Left out where no safe one exists. */
export function subfolderPatterns({ builds }: Folder): Record<string, string> {
  return Object.fromEntries(
    [...builds].flatMap(([base, entries]) => {
      const origins = [...new Set(entries.map(({ origin }) => origin ?? ''))];
      if (!origins.every((origin) => /^\w[\w.+-]*$/.test(origin))) return [];
      return [[base, origins.length === 1 ? origins.join() : `{${origins.join()}}`]];
    }),
  );
}
