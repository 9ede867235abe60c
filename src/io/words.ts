const PIECE = /(\s+)|\\\r?\n|\\(.)|'([^']*)'|"((?:[^"\\]|\\.)*)"|([^\s\\'"]+)/gsy;

/** Splits a command as a shell would, and expands nothing. Undefined when a quote is left open. */
export function splitWords(text: string): string[] | undefined {
  const words: string[] = [];
  let inWord = false;
  let end = 0;
  for (const [piece, space, escaped, single, double, plain] of text.matchAll(PIECE)) {
    end += piece.length;
    const part = escaped ?? single ?? double?.replace(/\\(["\\$`])/g, '$1') ?? plain;
    if (part !== undefined) words.push((inWord ? words.pop() : '') + part);
    inWord = !space && (inWord || part !== undefined);
  }
  return end === text.length ? words : undefined;
}
