import { createContext, Script } from 'node:vm';

const EACH_MS = 500;
const ALL_MS = 3000;

const CLASSES: Record<string, string> = {
  alnum: '0-9A-Za-z',
  alpha: 'A-Za-z',
  ascii: '\\x00-\\x7f',
  blank: '\\t ',
  cntrl: '\\x00-\\x1f\\x7f',
  digit: '0-9',
  graph: '!-~',
  lower: 'a-z',
  print: ' -~',
  punct: '!-/:-@\\[-`\\{-~',
  space: '\\t-\\r ',
  upper: 'A-Z',
  word: '0-9A-Za-z_',
  xdigit: '0-9A-Fa-f',
};

function rangesOf(_: string, name: string): string {
  if (!Object.hasOwn(CLASSES, name)) throw new SyntaxError(`The class [:${name}:] is not supported`);
  return CLASSES[name] as string;
}

/** Margo's own tools are in Go, which has `[[:alnum:]]`, and where `(?i)` at the start sets a flag. Throws for a pattern that is none. */
export function compilePattern(source: string): RegExp {
  const [, flags = '', rest = source] = /^\(\?([ims]+)\)(.*)/s.exec(source) ?? [];
  return new RegExp(rest.replace(/\[:(\^?[a-z]{4,6}):\]/g, rangesOf), flags + (/\\p\{/i.test(rest) ? 'u' : ''));
}

/** Undefined when the pattern was too slow to tell. */
export type Matcher = (source: string, text: string) => boolean | undefined;

/** A pattern is somebody else's program, so each match has a time limit, and so have all of one matcher together. */
export function newMatcher(): Matcher {
  const [script, sandbox] = [new Script('pattern.test(text)'), createContext()];
  let left = ALL_MS;
  return (source, text) => {
    if (left < 1) return undefined;
    Object.assign(sandbox, { pattern: compilePattern(source), text });
    const start = performance.now();
    try {
      return script.runInContext(sandbox, { timeout: EACH_MS }) as boolean;
    } catch {
      return undefined;
    } finally {
      left -= performance.now() - start;
    }
  };
}
