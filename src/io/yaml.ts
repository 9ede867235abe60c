import { isMap, isScalar, isSeq, type Node, stringify, visit } from 'yaml';
import { parseYamlDocument } from './yaml-document.ts';

export interface YamlFile {
  /** Numbers are text as written, so that `10.10` stays `10.10`. */
  data: unknown;
  /** The same with numbers as numbers. */
  typed: unknown;
  /** The file, line and column of a value, or of its nearest parent that the file has. */
  place(path: readonly PropertyKey[]): string;
}

export function parseYaml(text: string, name: string): YamlFile {
  // Keys are text too: `8.1` and `8.10` are different keys.
  const { document, at, toData } = parseYamlDocument(text, name, { stringKeys: true, merge: true });
  const typed = toData();
  visit(document, {
    Scalar(_, node) {
      if (typeof node.value === 'number') node.value = node.source;
    },
  });
  const data = toData();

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
