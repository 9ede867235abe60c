import { readFileSync } from 'node:fs';
import { Readable } from 'node:stream';
import { expect, it } from 'vitest';
import { parsePrimary } from '../../src/rpm/primary.ts';
import { writeFile } from '../support/fixtures.ts';
import { rpm } from '../support/rpm-release/packages.ts';
import { primaryXml } from '../support/rpm-release/simulated-tools.ts';
import { tool } from '../support/system.ts';

const XML = primaryXml(
  Array.from({ length: 5000 }, (_, index) => ({ spec: rpm(`p${index}`, '1', 'noarch'), bytes: `${index}` })),
);
const pieces = (bytes) =>
  Readable.from(
    Array.from({ length: Math.ceil(bytes.length / 9999) }, (_, index) =>
      bytes.subarray(index * 9999, (index + 1) * 9999),
    ),
  );
const parse = (bytes) => parsePrimary(pieces(bytes), 'primary');

it.each([
  ['gzip', '.gz', []],
  ['zstd', '.zst', ['-10']],
  ['zstd', '.zst', ['--long=24', '--no-content-size']],
  ['xz', '.xz', []],
  ['xz', '.xz', ['--check=crc32', '--block-size=300000']],
])(
  'reads what %s writes, side by side with a truncated copy that it refuses (%s %j)',
  async (program, suffix, options) => {
    const path = writeFile('primary.xml', XML);
    await tool(program, [...options, path]);
    const bytes = readFileSync(path + suffix);
    const outcomes = await Promise.all(
      [bytes.subarray(0, bytes.length >> 1), bytes, bytes].map((each) => parse(each).catch((error) => error.problems)),
    );
    const table = await parse(Buffer.from(XML));
    expect(outcomes[0]).toEqual([expect.stringMatching(/^`primary` is truncated/)]);
    expect(outcomes.slice(1).map((each) => table.equals(each))).toEqual([true, true]);
  },
);
