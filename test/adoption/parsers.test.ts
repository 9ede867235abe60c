import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { stringify } from 'yaml';
import { UserError } from '../../src/io/errors.ts';
import { splitWords } from '../../src/io/words.ts';
import { parseYaml } from '../../src/io/yaml.ts';
import { parseDuration } from '../../src/margo/duration.ts';
import { helmSteps } from '../../src/margo/pointers.ts';
import { parseRepomd } from '../../src/rpm/repomd.ts';
import { parseSingles } from '../../src/s3/document.ts';
import { PARSERS } from '../support/parsers.ts';

const SEEDED = { seed: 9, numRuns: 150 };
const SPECIAL = [...'\0\r\n\t \\"\'`:#&*!|>[]{}<=,.-$é😀', '__proto__', 'constructor', '<<', '---\n', '9'.repeat(30)];

/** Resolves to the error that is our fault, if there is one. */
const bugIn = async (parse, text) =>
  Promise.resolve(text)
    .then(parse)
    .then(
      () => undefined,
      (error) => (error instanceof UserError ? undefined : error),
    );

describe.each(Object.entries(PARSERS))('the parser of %s', (_, [parse, sample]) => {
  it('takes its sample, and answers any damage to it with a result or a message', async () => {
    await parse(sample);
    const edit = fc.tuple(
      fc.nat(sample.length),
      fc.nat(8),
      fc.oneof(fc.constantFrom(...SPECIAL), fc.string({ maxLength: 3 })),
    );
    const property = fc.asyncProperty(fc.array(edit, { minLength: 1, maxLength: 4 }), async (edits) => {
      const text = edits.reduce(
        (whole, [at, removed, inserted]) => whole.slice(0, at) + inserted + whole.slice(at + removed),
        sample,
      );
      expect(await bugIn(parse, text)).toBeUndefined();
    });
    await fc.assert(property, SEEDED);
  });

  it('comes to an end on long runs of anything', async () => {
    for (const unit of [' ', '[', '"\\', sample])
      expect(await bugIn(parse, `${sample.slice(0, 3)}${unit.repeat(30_000 / unit.length)}!`)).toBeUndefined();
  });
});

describe('what was written is read back', () => {
  it('for words', () => {
    const quotings = [
      (word) => `'${word.replaceAll("'", "'\\''")}'`,
      (word) => `"${word.replace(/["\\$`]/g, '\\$&')}"`,
    ];
    fc.assert(
      fc.property(fc.array(fc.string()), fc.constantFrom(...quotings), (words, quote) => {
        expect(splitWords(words.map(quote).join(' \\\n'))).toEqual(words);
      }),
      SEEDED,
    );
  });

  it('for Helm paths', () => {
    const key = fc.string({ minLength: 1 });
    const property = fc.property(key, fc.array(fc.oneof(key, fc.nat(999)), { maxLength: 8 }), (first, rest) => {
      const text = [first, ...rest].map((step) =>
        typeof step === 'number' ? `[${step}]` : `.${step.replace(/[\\.[\],=]/g, '\\$&')}`,
      );
      expect(helmSteps(text.join('').slice(1))).toEqual([first, ...rest]);
    });
    fc.assert(property, SEEDED);
  });

  it('for durations', () => {
    fc.assert(
      fc.property(
        fc.nat(999),
        fc.integer({ min: 1, max: 59 }),
        (m, s) => parseDuration(`${m}m${s}s`) === m * 60_000 + s * 1000,
      ),
      SEEDED,
    );
  });

  it('for YAML', () => {
    const property = fc.property(
      fc.dictionary(fc.stringMatching(/^[a-z0-9.]{1,6}$/), fc.oneof(fc.string(), fc.array(fc.string()))),
      (data) => {
        expect(parseYaml(stringify(data), 'f').data).toEqual(data);
      },
    );
    fc.assert(property, SEEDED);
  });
});

const laughs = [...'bcdefghij'].reduce(
  (text, name, index) => `${text}${name}: &${name} [${Array(9).fill(`*${'abcdefghi'[index]}`)}]\n`,
  'a: &a x\n',
);

describe.each([
  ['a file', parseYaml],
  ['a singles document', parseSingles],
])('YAML in %s', (_, parse) => {
  it.each([
    ['brackets', '['.repeat(500_000), 'nested more than 64 levels'],
    ['indentation', '- '.repeat(500_000), 'nested more than 64 levels'],
    ['size', `#${'x'.repeat(5 << 20)}`, 'larger than 4.0 MiB'],
    ['aliases of aliases', laughs, 'Excessive alias count'],
    ['a no-break space', 'a: 1\nb:\u00a02\nc: 3', 'line 2, column 2 is not valid YAML: there is a no-break space'],
    ['an alias of itself', 'a: &a [*a]', 'inside its own anchor'],
    ['a second document', 'a: 1\n---\na: 2', 'line 2, column 1 is not valid YAML: a second document'],
  ])('is refused for %s', (__, text, message) => {
    expect(() => parse(text, 'f')).toThrow(message);
  });
});

it('takes YAML up to the limit of nesting, and refuses XML beyond its own', () => {
  expect(parseYaml(`${'['.repeat(64)}1${']'.repeat(64)}`, 'f').data.flat(64)).toEqual(['1']);
  expect(() => parseRepomd(Buffer.from(`<repomd>${'<a>'.repeat(100_000)}`), { url: 'http://127.0.0.1' })).toThrow(
    'more than 32 levels',
  );
});
