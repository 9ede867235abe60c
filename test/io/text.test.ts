import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { parseKeyValues } from '../../src/io/key-value.ts';
import { decodeText, readText } from '../../src/io/text.ts';
import { parseYaml } from '../../src/io/yaml.ts';
import { MIB, scratchFolder, writeFile } from '../support/fixtures.ts';

describe('decodeText', () => {
  const text = '# für\narch=amd64\n';
  it.each([
    ['UTF-8 with a byte-order mark', Buffer.from(`\uFEFF${text}`)],
    ['UTF-16LE with a byte-order mark', Buffer.from(`\uFEFF${text}`, 'utf16le')],
    ['UTF-16LE without one', Buffer.from(text, 'utf16le')],
    ['UTF-16BE', Buffer.from(`\uFEFF${text}`, 'utf16le').swap16()],
    ['Latin-1', Buffer.from(text, 'latin1')],
    ['CRLF', Buffer.from(text.replaceAll('\n', '\r\n'))],
    ['CR', Buffer.from(text.replaceAll('\n', '\r'))],
  ])('reads %s like a clean file', (_, bytes) => {
    expect(decodeText(bytes)).toBe(text);
  });
});

describe('readText', () => {
  it('names a missing file, a folder and an oversized file', async () => {
    await expect(readText('no/such/file')).rejects.toThrow('`no/such/file` does not exist');
    await expect(readText(scratchFolder())).rejects.toThrow('is not a regular file');
    await expect(readText(writeFile('big', Buffer.alloc(MIB + 1)))).rejects.toThrow(
      'the limit for such a file is 1.0 MiB',
    );
  });
});

describe('parseKeyValues', () => {
  const read = (text) => parseKeyValues(text, 'f', ['A']);

  it.each([
    ['A=x,y', 'x,y'],
    ['A="x y"', 'x y'],
    ["A='x \\y'", 'x \\y'],
    ['A="say \\"hi\\" \\$1"', 'say "hi" $1'],
    ['  export A = x  # why', 'x'],
    ['A=x#y=z', 'x#y=z'],
    ['A=', ''],
    ['A=x\nA="x"', 'x'],
    ['#A=no\nB="open\nnonsense\nA=x', 'x'],
  ])('reads %j as %j', (text, value) => {
    expect(read(text)).toMatchObject({ problems: [] });
    expect(read(text).values.get('A').value).toBe(value);
  });

  it.each([
    ['A=x\n\nA=y', '`f` line 3 sets `A` to `y`, but line 1 set it to `x`'],
    ['A="x', '`f` line 1: the quotes around `A` do not match'],
    ['A: x', '`f` line 1 is not of the form `A=value`'],
    ['a=x', '`f` line 1 is not of the form `A=value`'],
  ])('does not guess at %j', (text, problem) => {
    expect(read(text).problems).toEqual([expect.stringContaining(problem)]);
  });

  it('gives back any value that was quoted as os-release does', () => {
    fc.assert(
      fc.property(fc.string({ unit: 'grapheme' }), (value) => {
        expect(read(`A="${value.replace(/["\\$`]/g, '\\$&')}"`).values.get('A').value).toBe(value);
      }),
      { seed: 1 },
    );
  });
});

describe('parseYaml', () => {
  it('keeps numbers as written, in keys and values', () => {
    expect(parseYaml('8.1: 10.10\n8.10: 007\nok: true', 'f').data).toEqual({ '8.1': '10.10', '8.10': '007', ok: true });
  });

  it('merges mappings', () => {
    expect(parseYaml('a: &a {b: 1.10, c: x}\nd: {<<: *a, c: y}', 'f').data.d).toEqual({ b: '1.10', c: 'y' });
  });

  it('gives the line of a syntax error, a repeated key and a value', () => {
    expect(() => parseYaml('a: 1\n\tb: 2', 'f')).toThrow('`f` line 2, column 1 is not valid YAML');
    expect(() => parseYaml('a: 1\nb: 2\na: 3', 'f')).toThrow('`f` line 3, column 1 sets `a` a second time');
    expect(parseYaml('a:\n  - x\n  - y: 1\n    z: 2', 'f').place(['a', 1, 'z', 'absent'])).toBe('`f` line 4, column 5');
  });
});
