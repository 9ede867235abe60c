import { expect, it } from 'vitest';
import {
  choice,
  duration,
  flag,
  list,
  optional,
  readInputs,
  sha256,
  text,
  withDefault,
} from '../../src/runtime/inputs.ts';

const INPUTS = {
  baseName: text('A name.'),
  region: optional(text('')),
  dryRun: flag(''),
  arch: withDefault('x86_64', choice('', ['x86_64', 'aarch64'], { arm64: 'aarch64' })),
  limit: withDefault('30', duration('')),
  suffixes: list(''),
  sum: optional(sha256('')),
};

const read = (given) => readInputs(INPUTS, (name) => given[name]);

it('takes an empty string as not given', () => {
  expect(read({ 'base-name': 'b', region: '', 'dry-run': ' ', arch: '', limit: '' })).toEqual({
    values: {
      baseName: 'b',
      region: undefined,
      dryRun: false,
      arch: 'x86_64',
      limit: 1_800_000,
      suffixes: [],
      sum: undefined,
    },
    problems: [],
  });
});

it('tolerates whitespace, letter case, aliases and a pasted sha256sum line', () => {
  const given = {
    'base-name': ' b\n',
    'dry-run': 'Yes',
    arch: 'ARM64',
    limit: '90 s',
    suffixes: '.a, .b\n.c\n',
    sum: `${'AB'.repeat(32)}  x.qcow2`,
  };
  expect(read(given).values).toMatchObject({
    baseName: 'b',
    dryRun: true,
    arch: 'aarch64',
    limit: 90_000,
    suffixes: ['.a', '.b', '.c'],
    sum: 'ab'.repeat(32),
  });
});

it('reports every bad input at once, with the expected form', () => {
  expect(read({ 'dry-run': 'maybe', arch: 's390x', limit: '0', sum: 'abc' }).problems).toEqual([
    'The input `base-name` is required. A name.',
    'The input `dry-run` must be true or false, not `maybe`.',
    'The input `arch` must be one of `x86_64`, `aarch64`, not `s390x`.',
    expect.stringContaining('`limit` must be a time such as'),
    expect.stringContaining('`sum` must be 64 hexadecimal digits'),
  ]);
});
