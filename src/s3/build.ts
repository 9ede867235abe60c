import { join } from 'node:path';
import { refuse, together, UserError } from '../io/errors.ts';
import type { LocalFile } from '../io/source.ts';
import { readText } from '../io/text.ts';
import { nameList } from '../io/units.ts';
import type { Folder } from './folder.ts';
import { doubtsAbout, type Metadata, parseRelease, parseRequirements } from './metadata.ts';

export interface BuildFile extends LocalFile {
  name: string;
  /** With its leading dot, and every further one. */
  suffix: string;
}

export interface Build {
  baseName: string;
  metadata: Metadata;
  /** When the release file was written. */
  timestamp: Date;
  files: BuildFile[];
  warnings: string[];
}

export async function readBuild(folder: Folder, baseName: string): Promise<Build> {
  const entries = folder.builds.get(baseName) ?? [];
  const files = entries.flatMap(({ name, file }) =>
    file ? [{ ...file, name, suffix: name.slice(baseName.length) }] : [],
  );
  const release = files.find(({ suffix }) => suffix === '.release');
  if (!release) {
    throw new UserError(
      `\`${folder.path}\` has no build \`${baseName}\`. Set \`base-name\` to one of ${nameList([...folder.builds.keys()], 50)}.`,
    );
  }

  const readRequirements = async (): Promise<{ text: string; values: ReturnType<typeof parseRequirements> }> => {
    const file = files.find(({ suffix }) => suffix === '.requirements');
    if (file) return readText(file.path).then((text) => ({ text, values: parseRequirements(text, file.path) }));
    throw new UserError(
      `\`${join(folder.path, baseName)}.requirements\` is missing. The architecture is never guessed from the name: create the file with \`arch=amd64\` or \`arch=arm64\`.`,
    );
  };
  const checkEntries = async (): Promise<void> =>
    refuse(
      entries.flatMap(({ name, path, file }) => {
        if (!file) return `\`${path}\` is a link to a file that does not exist. Restore the file or remove the link.`;
        return /\p{Cc}/u.test(name) ? `\`${path}\` has a control character in its name. Rename it.` : [];
      }),
    );
  const [fields, requirements] = await together([
    readText(release.path).then((text) => parseRelease(text, release.path)),
    readRequirements(),
    checkEntries(),
  ]);
  const metadata = { ...fields, ...requirements.values };
  const warnings = doubtsAbout(metadata, requirements.text, join(folder.path, baseName));
  return { baseName, metadata, timestamp: release.modified, files, warnings };
}

/** The named build, or the folder's only one. */
export async function selectBuild(folder: Folder, baseName: string | undefined): Promise<Build> {
  const names = [...folder.builds.keys()];
  if (baseName === undefined && names.length > 1) {
    throw new UserError(
      `\`${folder.path}\` holds ${names.length} builds. Set \`base-name\` to one of ${nameList(names, 50)}.`,
    );
  }
  return readBuild(folder, baseName ?? names[0] ?? '');
}
