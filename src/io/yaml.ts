import { isMap, isScalar, isSeq, LineCounter, type Node, parseDocument, stringify, visit } from 'yaml';
import { messageOf, refuse, UserError } from './errors.ts';

const BRACES = 'a key must be text. If this is a value such as `{{NAME}}`, put quotes around it';

export interface YamlFile {
  /** Numbers are text as written, so that `10.10` stays `10.10`. */
  data: unknown;
  /** The same with numbers as numbers. */
  typed: unknown;
  /** The file, line and column of a value, or of its nearest parent that the file has. */
  place(path: readonly PropertyKey[]): string;
}

export function parseYaml(text: string, name: string): YamlFile {
  const lineCounter = new LineCounter();
  const at = (offset = 0): string => {
    const { line, col } = lineCounter.linePos(offset);
    return `\`${name}\` line ${Math.max(1, line)}, column ${Math.max(1, col)}`;
  };
  // Keys are text too: `8.1` and `8.10` are different keys.
  const document = parseDocument(text, {
    lineCounter,
    stringKeys: true,
    prettyErrors: false,
    merge: false,
    logLevel: 'error',
  });
  refuse(
    document.errors
      .slice(0, 1)
      .map(
        (error) =>
          `${at(error.pos[0])} is not valid YAML: ${error.code === 'NON_STRING_KEY' ? BRACES : error.message}.`,
      ),
  );

  let data: unknown;
  let typed: unknown;
  try {
    typed = document.toJS();
    visit(document, {
      Scalar(_, node) {
        if (typeof node.value === 'number') node.value = node.source;
      },
    });
    data = document.toJS();
  } catch (error) {
    throw new UserError(`\`${name}\` is not valid YAML: ${messageOf(error)}.`);
  }

  const place = (path: readonly PropertyKey[]): string => {
    let node: unknown = document.contents;
    let offset = 0;
    for (const step of path) {
      const pair = isMap(node) ? node.items.find(({ key }) => isScalar(key) && key.value === step) : undefined;
      node = isSeq(node) ? node.items[Number(step)] : pair?.value;
      offset = ((pair?.key ?? node) as Node | undefined)?.range?.[0] ?? offset;
    }
    return at(offset);
  };
  return { data, typed, place };
}

export function isMapping(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

/** Mappings are merged, `null` removes a key, and all else is replaced. */
export function mergeMappings(base: unknown, own: unknown): unknown {
  if (!isMapping(own)) return own;
  const inherited = new Map(isMapping(base) ? Object.entries(base) : []);
  for (const [key, value] of Object.entries(own)) {
    if (value === null) inherited.delete(key);
    else inherited.set(key, mergeMappings(inherited.get(key), value));
  }
  return Object.fromEntries(inherited);
}

/** For readers of YAML 1.1 too, such as Go's and Python's, to which a bare `no` or `1:30` is not text. */
export function toYaml(data: unknown): string {
  return stringify(data, { aliasDuplicateObjects: false, lineWidth: 0, compat: 'yaml-1.1' });
}
