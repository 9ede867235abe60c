import { isDeepStrictEqual } from 'node:util';
import { lean } from '../fields.ts';
import type { BootConfig } from '../report.ts';
import { both, type Change, match } from './changes.ts';

/** One row for each item that differs, with each of the `values` as `<name>From` and `<name>To`. */
function rows<T>(
  items: Change<T[] | undefined>,
  keyName: string,
  keyOf: (item: T) => string,
  values: (item: T) => object,
): object[] {
  const { added, removed, pairs } = match(
    both(items, (list) => list ?? []),
    keyOf,
  );
  const side = (item: T, suffix: string): object =>
    Object.fromEntries(Object.entries(lean(values(item))).map(([name, value]) => [name + suffix, value]));
  return [
    ...added.map((item) => ({ [keyName]: keyOf(item), status: 'added', ...side(item, 'To') })),
    ...removed.map((item) => ({ [keyName]: keyOf(item), status: 'removed', ...side(item, 'From') })),
    ...pairs
      .filter(({ from, to }) => !isDeepStrictEqual(values(from), values(to)))
      .map(({ key, from, to }) => ({ [keyName]: key, status: 'modified', ...side(from, 'From'), ...side(to, 'To') })),
  ];
}

export function diffBootConfig(from: BootConfig = {}, to: BootConfig = {}): Record<string, unknown[] | undefined> {
  const of = <R>(pick: (config: BootConfig) => R): Change<R> => both({ from, to }, pick);
  const notes = match(
    of((config) => config.notes ?? []),
    (note) => note,
  );
  return lean({
    configFileChanges: rows(
      of(({ configFiles = {} }) => Object.entries(configFiles)),
      'path',
      ([path]) => path,
      ([, hash]) => ({ hash }),
    ),
    bootEntryChanges: rows(
      of(({ bootEntries }) => bootEntries),
      'name',
      ({ name }) => name,
      ({ kernel, initrd, cmdline }) => ({ kernel, initrd, cmdline }),
    ),
    kernelRefChanges: rows(
      of(({ kernelReferences }) => kernelReferences),
      'path',
      ({ path }) => path,
      ({ partitionUuid }) => ({ uuid: partitionUuid }),
    ),
    uuidReferenceChanges: rows(
      of(({ uuidReferences }) => uuidReferences),
      'uuid',
      ({ uuid }) => uuid,
      ({ context, mismatch }) => ({ context, mismatch }),
    ),
    notesAdded: notes.added,
    notesRemoved: notes.removed,
  });
}
