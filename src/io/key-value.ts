export interface KeyValues {
  values: Map<string, { value: string; line: number }>;
  problems: string[];
}

/** Undoes os-release quoting. Undefined when a quote is left open or text follows it. */
function unquote(raw: string): string | undefined {
  if (raw.startsWith('"')) return /^"((?:[^"\\]|\\.)*)"\s*(#.*)?$/.exec(raw)?.[1]?.replace(/\\(["\\$`])/g, '$1');
  if (raw.startsWith("'")) return /^'([^']*)'\s*(#.*)?$/.exec(raw)?.[1];
  const comment = raw.search(/\s#/);
  return comment < 0 ? raw : raw.slice(0, comment).trimEnd();
}

/**
 * Reads the `wanted` keys from `KEY=value` lines in the style of os-release. Other lines are not ours to judge,
 * unless they look like a damaged line for a wanted key.
 */
export function parseKeyValues(text: string, path: string, wanted: readonly string[]): KeyValues {
  const values: KeyValues['values'] = new Map();
  const problems: string[] = [];
  for (const [index, content] of text.split('\n').entries()) {
    const line = index + 1;
    const [, name = '', equals, raw = ''] = /^(?:export\s+)?(\w+)\s*(=?)\s*(.*)$/s.exec(content.trim()) ?? [];
    const key = wanted.find((candidate) => candidate.toLowerCase() === name.toLowerCase());
    if (key === undefined) continue;

    const value = unquote(raw);
    const earlier = values.get(key);
    const place = `\`${path}\` line ${line}`;
    if (!equals || name !== key) problems.push(`${place} is not of the form \`${key}=value\`. Correct the line.`);
    else if (value === undefined) problems.push(`${place}: the quotes around \`${key}\` do not match. Correct them.`);
    else if (!earlier) values.set(key, { value, line });
    else if (earlier.value !== value) {
      problems.push(
        `${place} sets \`${key}\` to \`${value}\`, but line ${earlier.line} set it to \`${earlier.value}\`. Remove one.`,
      );
    }
  }
  return { values, problems };
}

/** The lines of a file that holds a value and no key, without comments, quotes and empty lines. */
export function valueLines(text: string): { value: string; line: number }[] {
  return text.split('\n').flatMap((content, index) => {
    const raw = content.trim();
    const value = raw.startsWith('#') ? '' : (unquote(raw) ?? raw);
    return value ? { value, line: index + 1 } : [];
  });
}
