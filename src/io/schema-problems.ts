import { closest, distance } from 'fastest-levenshtein';
import { z } from 'zod';
import { nameList } from './units.ts';

export type Path = readonly PropertyKey[];

export interface Problem {
  path: Path;
  message: string;
}

type JsonSchema = z.core.JSONSchema.BaseSchema;

/** The known word that `word` is a slip for. */
export function suggestion(word: string, known: readonly string[]): string | undefined {
  const plain = (text: string): string => text.toLowerCase().replace(/[-_]/g, '');
  if (known.length === 0 || word.length > 100) return undefined;
  const nearest = closest(plain(word), known.map(plain));
  const near = distance(plain(word), nearest) <= Math.max(2, nearest.length / 3) && nearest.length > 2;
  return near || plain(word) === nearest ? known.find((each) => plain(each) === nearest) : undefined;
}

/** `disk.partitions[1].start` */
export function dotted(path: Path): string {
  return path
    .map((step, index) => (typeof step === 'number' ? `[${step}]` : `${index > 0 ? '.' : ''}${String(step)}`))
    .join('');
}

function keysAt(schema: z.ZodType, path: Path): string[] {
  const inside = (node: JsonSchema | undefined, step: PropertyKey): JsonSchema | undefined => {
    const next =
      typeof step === 'number' ? node?.items : (node?.properties?.[String(step)] ?? node?.additionalProperties);
    return typeof next === 'object' ? (next as JsonSchema) : undefined;
  };
  return Object.keys(
    path.reduce(inside, z.toJSONSchema(schema, { io: 'input', unrepresentable: 'any' }) as JsonSchema | undefined)
      ?.properties ?? {},
  );
}

const KINDS: Record<string, string> = {
  string: 'text',
  array: 'a list',
  object: 'a mapping',
  record: 'a mapping',
  boolean: 'true or false',
  number: 'a number',
  int: 'a whole number',
};

function describe(schema: z.ZodType, issue: z.core.$ZodIssue): Problem[] {
  const { path } = issue;
  const name = path.length > 0 ? `\`${dotted(path)}\`` : 'The file';
  const given = typeof issue.input === 'string' ? `, not \`${issue.input.slice(0, 80)}\`` : '';
  if (issue.code === 'unrecognized_keys') {
    const known = keysAt(schema, path);
    return issue.keys.map((key) => {
      const meant = suggestion(key, known);
      const remedy = meant
        ? `Did you mean \`${meant}\`?`
        : `Here there can be ${known.map((each) => `\`${each}\``).join(', ')}.`;
      return { path: [...path, key], message: `\`${dotted([...path, key])}\` is not a known key. ${remedy}` };
    });
  }
  if (issue.input === undefined && issue.code !== 'custom') return [{ path, message: `${name} is missing. Add it.` }];
  if (issue.code === 'invalid_type' && issue.expected === 'object') {
    const keys = nameList(keysAt(schema, path));
    return [{ path, message: `${name} must be a mapping${keys && `, with keys such as ${keys}`}.` }];
  }
  if (issue.code === 'invalid_type')
    return [{ path, message: `${name} must be ${KINDS[issue.expected] ?? issue.expected}.` }];
  if (issue.code === 'invalid_value') {
    const meant = suggestion(String(issue.input), issue.values.map(String));
    const values = issue.values.map((value) => `\`${String(value)}\``).join(', ');
    return [
      { path, message: `${name} must be one of ${values}${given}.${meant ? ` Did you mean \`${meant}\`?` : ''}` },
    ];
  }
  if (issue.code === 'too_small' && issue.origin !== 'number') return [{ path, message: `${name} must not be empty.` }];
  const own = issue.message.startsWith('must ');
  return [{ path, message: own ? `${name} ${issue.message}${given}.` : `${name} is wrong: ${issue.message}.` }];
}

/** A key that is followed by nothing is one that was not given. */
function withoutNulls(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(withoutNulls);
  if (typeof value !== 'object' || value === null) return value;
  return Object.fromEntries(
    Object.entries(value).flatMap(([key, inner]) => (inner === null ? [] : [[key, withoutNulls(inner)]])),
  );
}

/**
 * Every way in which a user's document misses its schema, in words. Where only keys are wrong, `data` is the document
 * with those corrected or left out, so that further checks can still report with them. A schema's own messages begin
 * with "must".
 */
export function checkSchema<T>(schema: z.ZodType<T>, document: unknown): { data?: T; problems: Problem[] } {
  const cleaned = withoutNulls(document ?? {});
  const { data, error } = schema.safeParse(cleaned, { reportInput: true });
  if (!error) return { data, problems: [] };
  const misspelt = new Set<string>();
  for (const issue of error.issues.filter((each) => each.code === 'unrecognized_keys')) {
    const parent = issue.path.reduce(
      (node, step) => node[step] as typeof node,
      cleaned as Record<PropertyKey, unknown>,
    );
    for (const key of issue.keys) {
      const meant = suggestion(key, keysAt(schema, issue.path));
      if (meant) parent[meant] ??= parent[key];
      if (meant) misspelt.add(dotted([...issue.path, meant]));
      delete parent[key];
    }
  }
  // A key that is only misspelt is not also missing.
  const issues = error.issues.filter(({ path, input }) => input !== undefined || !misspelt.has(dotted(path)));
  return { data: schema.safeParse(cleaned).data, problems: issues.flatMap((issue) => describe(schema, issue)) };
}
