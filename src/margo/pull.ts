import { lstat, readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { coerce, compare, parse } from 'semver';
import { refuse, UserError } from '../io/errors.ts';
import { staysInside, writeAtomically } from '../io/files.ts';
import { decodeText } from '../io/text.ts';
import { formatBytes, nameList } from '../io/units.ts';
import { isMapping, parseYaml } from '../io/yaml.ts';
import { DESCRIPTION_TYPE, LARGEST_FILE, type PackageFile, TITLE } from './package.ts';
import type { Descriptor, Repository } from './registry/repository.ts';
import { isPlainPath } from './resources.ts';

const MOST_FILES = 32;

export interface Pulled {
  digest: string;
  /** As the description says it. */
  version: string | undefined;
  files: PackageFile[];
}

/** The highest version that is no pre-release. Without any, `latest`. */
export function highestTag(tags: readonly string[]): string | undefined {
  const versions = tags.flatMap((tag) => {
    const version = parse(tag) ?? (/^v?\d+(\.\d+)?$/.test(tag) && coerce(tag));
    return version && version.prerelease.length === 0 ? { tag, version } : [];
  });
  return versions.sort((a, b) => compare(a.version, b.version)).at(-1)?.tag ?? tags.find((tag) => tag === 'latest');
}

function pathOf({ annotations, mediaType }: Descriptor): string {
  return annotations?.[TITLE]?.replace(/^(\.\/)+/, '') ?? (mediaType === DESCRIPTION_TYPE ? 'margo.yaml' : '');
}

function layerProblems(layers: readonly Descriptor[]): string[] {
  if (layers.length > MOST_FILES) return [`has more than the limit of ${MOST_FILES} files`];
  return layers.flatMap((layer) => {
    const path = pathOf(layer);
    if (!path) return 'has a file without a name';
    if (!isPlainPath(path)) return `has a file \`${path}\`, which is not a plain path inside the folder`;
    if (layer.size > LARGEST_FILE) return `has a file \`${path}\` above the limit of ${formatBytes(LARGEST_FILE)}`;
    const clash = (other: Descriptor): boolean =>
      pathOf(other) === path ? other.digest !== layer.digest : pathOf(other).startsWith(`${path}/`);
    return layers.some(clash) ? `uses the name \`${path}\` twice` : [];
  });
}

function versionIn(content: Buffer, path: string): string | undefined {
  const { data } = parseYaml(decodeText(content), path);
  return isMapping(data) && isMapping(data.metadata) && typeof data.metadata.version === 'string'
    ? data.metadata.version
    : undefined;
}

/** Fetches a package by tag or digest, and verifies every size and digest. Other tools' media types are taken as they come. */
export async function fetchPackage(repository: Repository, which: string, tags: readonly string[]): Promise<Pulled> {
  const stored = await repository.manifest(which);
  if (!stored)
    throw new UserError(
      `\`${repository.name}\` has no \`${which}\`. It has ${nameList(tags.toReversed()) || 'no tag'}.`,
    );
  const layers = stored.manifest?.layers ?? [];
  const main =
    layers.find(({ mediaType }) => mediaType === DESCRIPTION_TYPE) ??
    layers.find((layer) => /^margo\.ya?ml$/.test(pathOf(layer)));
  const problems = main ? layerProblems(layers) : ['is no Margo package: it has no application description'];
  refuse(problems.map((problem) => `\`${which}\` of \`${repository.name}\` ${problem}. Nothing was written.`));

  const files: PackageFile[] = [];
  for (const layer of layers)
    files.push({ path: pathOf(layer), layer, content: await repository.blob(layer, pathOf(layer)) });
  const description = files.find(({ layer }) => layer === main) as PackageFile;
  return { digest: stored.digest, version: versionIn(description.content, description.path), files };
}

/** Writes what differs, after all has been found safe to write. Returns the paths that it wrote. */
export async function writePackage(
  files: readonly PackageFile[],
  folder: string,
  overwrite: boolean,
): Promise<string[]> {
  const problems: string[] = [];
  const due: PackageFile[] = [];
  for (const file of files) {
    const place = join(folder, file.path);
    const present = await lstat(place).catch(() => undefined);
    if (!(await staysInside(folder, file.path)))
      problems.push(`\`${place}\` is reached through a link that leads out of the folder. Remove the link.`);
    else if (
      present?.size === file.content.length &&
      (await readFile(place).catch(() => undefined))?.equals(file.content)
    )
      continue;
    else if (present && !overwrite)
      problems.push(`\`${place}\` exists with other content. Choose another folder, or set \`overwrite\`.`);
    due.push(file);
  }
  refuse(problems);
  for (const { path, content } of due) await writeAtomically(join(folder, path), content);
  return due.map(({ path }) => path);
}
