import { readdir, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { fileError } from '../io/errors.ts';
import { readText } from '../io/text.ts';

const LEFT_OUT = ['vendor', 'node_modules', '.git'];
const PINNED = [
  /^scratch$/,
  /@sha256:[0-9a-f]{64}$/,
  /^gcr\.io\/distroless\/static(-debian\d+)?:nonroot$/,
  /:[^:/@]*\d\.\d[^:/@]*$/,
];

export interface Parent {
  line: number;
  /** With the defaults of its arguments filled in. */
  image: string;
  /** `unknown` when it rests on an argument that has no default. */
  state: 'pinned' | 'floating' | 'unknown';
}

/** Joins continued lines, and leaves out comments and the text of here-documents. */
function* instructionsOf(text: string): Generator<{ line: number; words: string[] }> {
  const joiner = /^(?:#\s*\w+\s*=.*\n)*?#\s*escape\s*=\s*(`)/i.exec(text)?.[1] ?? '\\';
  const indented = text.split('\n').map((line) => line.trimEnd());
  const lines = indented.map((line) => line.trimStart());
  const lastAt = new Map(lines.map((line, index) => [line, index]));
  for (let index = 0; index < lines.length; index++) {
    const line = index + 1;
    let whole = '';
    for (; index < lines.length; index++) {
      const piece = lines[index] ?? '';
      if (piece === '' || piece.startsWith('#')) {
        if (whole) continue;
        break;
      }
      // Nothing is put between the lines, so a long digest can go on in the next.
      whole += indented[index];
      if (!piece.endsWith(joiner)) break;
      whole = whole.slice(0, -1);
    }
    if (whole) yield { line, words: whole.trim().split(/\s+/) };
    for (const [, end = ''] of whole.matchAll(/(?<!<)<<-?["']?([A-Za-z_][\w.-]*)/g))
      if ((lastAt.get(end) ?? -1) > index) index = lines.indexOf(end, index + 1);
  }
}

/** The images that a Dockerfile starts from, without its own earlier stages. */
export function parentsOf(text: string): Parent[] {
  const values = new Map<string, string>();
  const stages = new Set<string>();
  const parents: Parent[] = [];
  const expand = (word: string): string =>
    word
      .replace(/["']/g, '')
      .replace(
        /\$\{(\w+)(?::?-([^}]*))?\}|\$(\w+)/g,
        (whole, braced?: string, fallback?: string, bare?: string) =>
          values.get(braced ?? bare ?? '') || (fallback ?? values.get(braced ?? bare ?? '') ?? whole),
      )
      .slice(0, 1000);
  for (const {
    line,
    words: [command = '', ...rest],
  } of instructionsOf(text)) {
    // Only the arguments before the first FROM reach a FROM.
    if (command.toUpperCase() === 'ARG' && parents.length === 0) {
      for (const [, name = '', value = ''] of rest.map((word) => /^(\w+)=(.*)/.exec(word) ?? []))
        values.set(name, expand(value));
    }
    if (command.toUpperCase() !== 'FROM') continue;
    const [given = '', , stage] = rest.filter((word) => !word.startsWith('--'));
    const image = expand(given);
    const state = PINNED.some((pattern) => pattern.test(image))
      ? 'pinned'
      : /^$|:$|\$[^:/]*$|:[^/]*\$/.test(image)
        ? 'unknown'
        : 'floating';
    if (!stages.has(image.toLowerCase())) parents.push({ line, image, state });
    if (stage) stages.add(stage.toLowerCase());
  }
  return parents;
}

async function dockerfilesIn(folder: string): Promise<string[]> {
  const entries = await readdir(folder, { withFileTypes: true }).catch(fileError(folder));
  const found: string[] = [];
  for (const entry of entries) {
    const path = join(folder, entry.name);
    if (entry.isDirectory() && !LEFT_OUT.includes(entry.name)) found.push(...(await dockerfilesIn(path)));
    else if (
      /^Dockerfile(?!.*ignore$)|\.Dockerfile$/.test(entry.name) &&
      (await stat(path).catch(() => undefined))?.isFile()
    )
      found.push(path);
  }
  return found.sort();
}

export async function checkDockerfiles(
  folder: string,
): Promise<{ files: number; problems: string[]; warnings: string[] }> {
  const paths = await dockerfilesIn(folder);
  const [problems, warnings]: [string[], string[]] = [[], []];
  for (const path of paths) {
    for (const { line, image, state } of parentsOf(await readText(path))) {
      const lead = `\`${path}\` line ${line}: the parent \`${image}\``;
      if (state === 'floating')
        problems.push(
          `${lead} can change after the release. Give it a tag such as \`22.04\`, or \`@sha256:\` and its digest.`,
        );
      if (state === 'unknown')
        warnings.push(`${lead} comes from an argument without a default, so it was not checked.`);
    }
  }
  return { files: paths.length, problems, warnings };
}
