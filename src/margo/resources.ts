import { posix } from 'node:path';
import { httpUrl } from '../io/http.ts';
import type { Description } from './description/schema.ts';

export const RESOURCE_KINDS = ['icon', 'descriptionFile', 'licenseFile', 'releaseNotes'] as const;
export const TAG = /^\w[\w.-]{0,127}$/;

export interface Resource {
  kind: (typeof RESOURCE_KINDS)[number];
  /** From the package's folder, without `./`. */
  path: string;
}

/** The files that a description names. A link to the web is none. */
export function resourcesOf({ metadata }: Description): Resource[] {
  return RESOURCE_KINDS.flatMap((kind) => {
    const path = metadata.catalog.application?.[kind];
    return path && !httpUrl(path) ? { kind, path: posix.normalize(path) } : [];
  });
}

/** Whether a path is a plain way down from a folder, on any system. */
export function isPlainPath(path: string): boolean {
  return path.length <= 1000 && path.split('/').every((step) => !/^\.{0,2}$|^\.git$|[\\:\p{Cc}]/iu.test(step));
}
