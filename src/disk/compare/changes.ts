import { isDeepStrictEqual } from 'node:util';
import { groupBy } from '../../io/groups.ts';
import { lean } from '../fields.ts';

export interface Change<T = unknown> {
  from: T;
  to: T;
}

export interface FieldChange extends Change {
  field: string;
}

export interface Pair<T> extends Change<T> {
  key: string;
}

export interface Matched<T> {
  added: T[];
  removed: T[];
  pairs: Pair<T>[];
}

/** A report leaves out what is zero, false or empty, and a change spells it out again. */
function emptyLike(other: unknown): unknown {
  if (Array.isArray(other)) return [];
  return { string: '', number: 0, bigint: 0, boolean: false }[typeof other as string] ?? null;
}

export function change(from: unknown, to: unknown): Change | undefined {
  return isDeepStrictEqual(from, to) ? undefined : { from: from ?? emptyLike(to), to: to ?? emptyLike(from) };
}

/** Each field is named with its first letter in lower case. */
export function fieldChanges<T>({ from, to }: Change<T>, fields: readonly (keyof T & string)[]): FieldChange[] {
  return fields.flatMap((name) => {
    const found = change(from[name], to[name]);
    return found ? { field: name.charAt(0).toLowerCase() + name.slice(1), ...found } : [];
  });
}

export function byField(changes: readonly FieldChange[]): Record<string, Change> {
  return Object.fromEntries(changes.map(({ field, ...values }) => [field, values]));
}

/** Pairs items with the same key, in their order. What one key leaves over is tried with the next. */
export function match<T>({ from, to }: Change<readonly T[]>, ...keys: ((item: T) => string)[]): Matched<T> {
  const matched: Matched<T> = { added: [...to], removed: [...from], pairs: [] };
  for (const keyOf of keys) {
    const waiting = groupBy(matched.added.toReversed(), keyOf);
    matched.removed = matched.removed.filter((item) => {
      const partner = waiting.get(keyOf(item))?.pop();
      if (partner !== undefined) matched.pairs.push({ key: keyOf(item), from: item, to: partner });
      return partner === undefined;
    });
    const left = new Set([...waiting.values()].flat());
    matched.added = matched.added.filter((item) => left.has(item));
  }
  return matched;
}

export interface ListDiff<T, M> {
  added?: T[];
  removed?: T[];
  modified?: M[];
}

/** `describe` gives undefined for a pair that is the same. */
export function listDiff<T, M>(
  { added, removed, pairs }: Matched<T>,
  describe: (pair: Pair<T>) => M | undefined,
): ListDiff<T, M> {
  return lean({ added, removed, modified: pairs.flatMap((pair) => describe(pair) ?? []) });
}

export interface MapDiff {
  added?: Record<string, string>;
  removed?: Record<string, string>;
  modified?: Record<string, Change<string>>;
}

export function mapDiff(from: Record<string, string> = {}, to: Record<string, string> = {}): MapDiff {
  const { added, removed, pairs } = match({ from: Object.entries(from), to: Object.entries(to) }, ([key]) => key);
  const modified = pairs.flatMap(({ key, from: [, old], to: [, now] }) =>
    old === now ? [] : [[key, { from: old, to: now }] as const],
  );
  return lean({
    added: Object.fromEntries(added),
    removed: Object.fromEntries(removed),
    modified: Object.fromEntries(modified),
  });
}

export function both<T, R>({ from, to }: Change<T>, pick: (side: T) => R): Change<R> {
  return { from: pick(from), to: pick(to) };
}
