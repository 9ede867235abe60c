import fc from 'fast-check';
import { marked } from 'marked';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { renderMarkdown } from '../../src/runtime/markdown.ts';
import { inert, renderPlainText } from '../../src/runtime/plain-text.ts';
import { trackProgress } from '../../src/runtime/progress.ts';
import { Secrets } from '../../src/runtime/secrets.ts';
import { MIB } from '../support/fixtures.ts';

const report = (fields) => ({ outcome: 'success', modes: [], problems: [], headline: 'Done', ...fields });

describe('a summary', () => {
  it('starts with the mode and the outcome', () => {
    const sandboxed = report({ modes: ['Sandbox', 'Dry run'] });
    expect(renderMarkdown(sandboxed)).toBe('### ✅ Sandbox, Dry run: Done\n');
    expect(renderPlainText(sandboxed)).toBe('✔ Sandbox, Dry run: Done\n');
  });

  it('keeps any text as text, inside its own cell', () => {
    const pieces = [
      '`',
      '``',
      '|',
      '\\',
      '\n',
      '<b>',
      '</table>',
      '[a](b)',
      '![',
      '**',
      '_',
      'a',
      ' ',
      '~~',
      '&lt;',
      '# ',
    ];
    const property = fc.property(fc.array(fc.constantFrom(...pieces)), (parts) => {
      const text = `x${parts.join('')}`;
      const html = marked.parse(
        renderMarkdown(report({ problems: [text], table: { columns: ['A', 'B'], rows: [[text, 'end']] } })),
      );
      const tags = [...html.matchAll(/<(\w+)/g)].map((match) => match[1]).filter((tag) => tag !== 'code');
      expect(tags).toEqual(['h3', 'ul', 'li', 'table', 'thead', 'tr', 'th', 'th', 'tbody', 'tr', 'td', 'td']);
      expect(html).toContain('<td>end</td>');
    });
    fc.assert(property, { seed: 3, numRuns: 1500 });
  });

  it("stays under GitHub's limit and says what it left out", () => {
    const rows = Array.from({ length: 10_000 }, () => Array(4).fill('é'.repeat(1900)));
    const markdown = renderMarkdown(report({ table: { columns: ['A', 'B', 'C', 'D'], rows } }));
    expect(Buffer.byteLength(markdown)).toBeLessThan(MIB);
    expect(markdown).toMatch(/and 99\d\d more/);
  });
});

it('defuses workflow commands and terminal escapes in a log line', () => {
  expect(inert(' ::stop-commands::x\n::error::y ##[error]z \x1b[2J')).toBe(
    ' : :stop-commands::x ::error::y ## [error]z  [2J',
  );
});

it('hides each line of a secret in text and in data', () => {
  const announced = [];
  const secrets = new Secrets((secret) => announced.push(secret));
  secrets.addFrom({
    OCI_CLI_KEY_CONTENT: '-----BEGIN KEY-----\\nfirst-line\\nsecond-line',
    AWS_ACCESS_KEY_ID: 'test',
    OTHER: 'not-secret',
  });
  expect(announced).toEqual(['first-line', 'second-line']);
  expect(secrets.redact({ a: ['a second-line test'], b: 1 })).toEqual({ a: ['a *** test'], b: 1 });
});

it('reports progress with rate and time left, and does not count resumed bytes as speed', () => {
  vi.useFakeTimers();
  onTestFinished(() => vi.useRealTimers());
  const lines = [];
  const progress = trackProgress(
    { everyMs: 5000, show: (line) => lines.push(line), clear() {} },
    { now: Date.now },
    'Uploading',
    1000 * MIB,
  );
  progress.skip(300 * MIB);
  progress.advance(100 * MIB);
  vi.advanceTimersByTime(5000);
  progress.end();
  vi.advanceTimersByTime(5000);
  expect(lines).toEqual(['Uploading: 400.0 MiB of 1000.0 MiB (40%), 20.0 MiB/s, 30 s left']);
});
