import { nameList } from '../io/units.ts';
import type { StoredObject } from './bucket.ts';
import type { BuildFile } from './build.ts';
import type { Comparison } from './compare.ts';
import { compareFields, type Fields, type Singles } from './document.ts';
import { sameContent } from './layout.ts';

/** A local file beside what the bucket has under its name. */
export interface FileState {
  file: BuildFile;
  key: string;
  stored: StoredObject | undefined;
  /** Absent for a file that the bucket knows nothing of: that one is hashed while it goes up. */
  comparison: Comparison | undefined;
}

/** How a build differs from what the bucket holds under its name. Each sentence needs `overwrite`. */
export function findConflicts(files: readonly FileState[], fields: Fields, published: Singles | undefined): string[] {
  const listed = new Map(published?.files.map((entry) => [entry.name, entry]));
  const changed: string[] = [];
  const unlisted: string[] = [];
  const added: string[] = [];
  for (const { file, key, stored, comparison } of files) {
    const entry = listed.get(file.name);
    listed.delete(file.name);
    const otherObject = stored !== undefined && !comparison?.same;
    if (entry) {
      if (otherObject || entry.key !== key || !comparison || !sameContent(entry, comparison.digests))
        changed.push(file.name);
    } else if (published) added.push(file.name);
    else if (otherObject) unlisted.push(file.name);
  }

  const different = published ? compareFields(published, fields).different : [];
  const sentences: [string[], string][] = [
    [changed, 'Other bytes are already published as'],
    [unlisted, 'A run that has not finished has stored other bytes as'],
    [added, 'The published build does not have'],
    [[...listed.keys()], 'The folder lacks the published'],
    [different, 'The published document has other values for'],
  ];
  return sentences.flatMap(([names, start]) => (names.length > 0 ? `${start} ${nameList(names)}.` : []));
}
