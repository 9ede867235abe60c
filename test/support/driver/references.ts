import { join } from 'node:path';

/** The path that `uses` names in this repository, or nothing when it names another one. */
export function ownPath(uses: string, root: string): string | undefined {
  const match = /^\$\/(.+)$/.exec(uses) ?? /^org\/image-actions(?:\/(.+))?@v1$/.exec(uses);
  return match ? join(root, match[1] ?? '') : undefined;
}
