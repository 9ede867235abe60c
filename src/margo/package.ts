import { readFile } from 'node:fs/promises';
import { basename, dirname, extname, join } from 'node:path';
import { fileError, refuse, UserError } from '../io/errors.ts';
import { staysInside } from '../io/files.ts';
import { unique } from '../io/groups.ts';
import { findFile } from '../io/source.ts';
import { formatBytes, MIB } from '../io/units.ts';
import { readDescription, requireDescription } from './description/read.ts';
import type { Description } from './description/schema.ts';
import { contentDigest, type Descriptor, MANIFEST_TYPE } from './registry/repository.ts';
import { resourcesOf } from './resources.ts';

export const ARTIFACT_TYPE = 'application/vnd.margo.app.v1+json';
export const DESCRIPTION_TYPE = 'application/vnd.margo.app.description.v1+yaml';
export const TITLE = 'org.opencontainers.image.title';
export const RESOURCE = 'org.margo.app.resource';
export const LARGEST_FILE = 32 * MIB;
export const EMPTY_CONFIG = Buffer.from('{}');

const FORMATS = new Map(Object.entries({ md: 'markdown', jpg: 'jpeg', txt: 'plain' }));

export interface PackageFile {
  path: string;
  content: Buffer;
  layer: Descriptor;
}

export interface Package {
  description: Description;
  files: PackageFile[];
  warnings: string[];
}

/** `LICENSE-2.0` has no extension either. */
function formatOf(path: string): string {
  const extension = extname(path).slice(1).toLowerCase();
  return FORMATS.get(extension) ?? (/^[a-z][a-z0-9]{0,19}$/.test(extension) ? extension : 'plain');
}

async function readPackageFile(
  folder: string,
  path: string,
  mediaType: string,
  annotations = {},
): Promise<PackageFile> {
  const place = join(folder, path);
  if (!(await staysInside(folder, path)))
    throw new UserError(`\`${place}\` is a link out of the package's folder. Put the file itself there.`);
  const { size } = await findFile(place);
  if (size > LARGEST_FILE)
    throw new UserError(
      `\`${place}\` is ${formatBytes(size)}, and the limit is ${formatBytes(LARGEST_FILE)}. Make it smaller.`,
    );
  const content = await readFile(place).catch(fileError(place));
  return {
    path,
    content,
    layer: {
      mediaType,
      digest: contentDigest(content),
      size: content.length,
      annotations: { ...annotations, [TITLE]: path },
    },
  };
}

/** A valid package, with its description first. */
export async function readPackage(location: string): Promise<Package> {
  const reading = await readDescription(location);
  refuse(reading.generation === 'A' ? reading.errors : [...reading.errors, ...reading.obstacles]);
  const description = requireDescription(reading, 'published');
  const folder = dirname(reading.path);
  const files = await Promise.all([
    readPackageFile(folder, basename(reading.path), DESCRIPTION_TYPE),
    ...resourcesOf(description).map(({ kind, path }) =>
      readPackageFile(folder, path, `application/vnd.margo.app.${kind}.v1+${formatOf(path)}`, {
        [RESOURCE]: `metadata.catalog.application.${kind}`,
      }),
    ),
  ]);
  return { description, files, warnings: reading.warnings };
}

/** It has no time in it, so the same package has the same digest. */
export function manifestOf({ files }: Package, annotations: Record<string, string>): Buffer {
  const config = {
    mediaType: 'application/vnd.oci.empty.v1+json',
    digest: contentDigest(EMPTY_CONFIG),
    size: EMPTY_CONFIG.length,
    data: EMPTY_CONFIG.toString('base64'),
  };
  const manifest = {
    schemaVersion: 2,
    mediaType: MANIFEST_TYPE,
    artifactType: ARTIFACT_TYPE,
    config,
    layers: files.map(({ layer }) => layer),
  };
  return Buffer.from(JSON.stringify(Object.keys(annotations).length > 0 ? { ...manifest, annotations } : manifest));
}

/** The paths whose content differs, or that only one side has. Media types and annotations are no content. */
export function differingFiles(files: readonly PackageFile[], layers: readonly Descriptor[]): string[] {
  const [ours, theirs] = [files.map(({ layer }) => layer), layers].map(
    (side) =>
      new Map(side.map(({ annotations, digest }) => [annotations?.[TITLE]?.replace(/^\.\//, '') ?? digest, digest])),
  );
  return unique([...(ours?.keys() ?? []), ...(theirs?.keys() ?? [])]).filter(
    (path) => ours?.get(path) !== theirs?.get(path),
  );
}
