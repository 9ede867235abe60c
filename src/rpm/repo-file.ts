import { UserError } from '../io/errors.ts';
import { parseBoolean } from '../io/text.ts';

/** One repository of a `.repo` file. */
export interface Section {
  id: string;
  file: string;
  options: Map<string, string>;
  /** From `# baseurl=` lines, which users uncomment to leave the mirrors. */
  commentedBaseUrls: string[];
}

export function words(value: string | undefined): string[] {
  return value?.split(/[\s,]+/).filter((word) => word !== '') ?? [];
}

export function parseRepoFile(text: string, file: string): Section[] {
  const sections: Section[] = [];
  let lastKey: string | undefined;
  for (const [index, line] of text.split('\n').entries()) {
    const content = line.trim();
    const section = sections.at(-1);
    const id = /^\[([^\]]+)\]/.exec(content)?.[1];
    const equals = content.indexOf('=');
    if (content === '') continue;
    if (/^[#;]/.test(content)) section?.commentedBaseUrls.push(...words(/^[#;\s]+baseurl\s*=(.*)/.exec(content)?.[1]));
    else if (id !== undefined) {
      sections.push({ id, file, options: new Map(), commentedBaseUrls: [] });
      lastKey = undefined;
    } else if (section && lastKey && /^\s/.test(line))
      section.options.set(lastKey, `${section.options.get(lastKey)} ${content}`);
    else if (section && equals > 0) {
      lastKey = content.slice(0, equals).trim();
      section.options.set(lastKey, content.slice(equals + 1).trim());
    } else
      throw new UserError(
        `\`${file}\` line ${index + 1} is neither a \`[section]\` nor a \`key=value\` in one, so dnf cannot read the file. Correct the line.`,
      );
  }
  return sections.filter(({ id }) => id !== 'main');
}

export function isEnabled(section: Section): boolean {
  return parseBoolean(section.options.get('enabled') ?? '') !== false;
}

/** Replaces `$name` and `${name}` as dnf does. Unknown names stay. */
export function substitute(text: string, variables: ReadonlyMap<string, string>): string {
  return text.replace(
    /\$(?:\{(\w+)\}|(\w+))/g,
    (whole, braced?: string, bare?: string) => variables.get(braced ?? bare ?? '') ?? whole,
  );
}
