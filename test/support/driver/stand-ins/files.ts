import { chmodSync, copyFileSync, mkdirSync, readdirSync, statSync, utimesSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { refuse } from '../expressions.ts';

/** Relative paths. Links are followed. */
export function listFiles(folder: string): string[] {
  return readdirSync(folder).flatMap((name) =>
    statSync(join(folder, name)).isDirectory() ? listFiles(join(folder, name)).map((file) => join(name, file)) : name,
  );
}

/** An artifact is a zip file that keeps neither times nor modes. */
export function copyContent(from: string, to: string): void {
  mkdirSync(dirname(to), { recursive: true });
  copyFileSync(from, to);
  chmodSync(to, 0o644);
  // A copy keeps the times of its source on Node 24.
  utimesSync(to, new Date(), new Date());
}

const globParts: Record<string, string> = {
  '**/': '(?:.*/)?',
  '**': '.*',
  '*': '[^/]*',
  '?': '[^/]',
  '{': '(?:',
  '}': ')',
};

export function matchesGlob(path: string, glob: string): boolean {
  if (/^!|[[\]()\\]/.test(glob)) refuse(`the pattern "${glob}"`);
  const source = glob
    .replace(/\{[^}]*\}|\|/g, (group) => (group === '|' ? '\\|' : group.replaceAll(',', '|')))
    .replace(/\*\*\/?|[*?{}.+^$]/g, (part) => globParts[part] ?? `\\${part}`);
  return new RegExp(`^${source}$`).test(path);
}

/** A pattern that names a folder takes everything in it. */
export function isUnder(path: string, glob: string): boolean {
  return matchesGlob(path, glob) || matchesGlob(path, `${glob}/**`);
}
