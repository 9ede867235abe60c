import {
  Composer,
  type Document,
  isAlias,
  isMap,
  isScalar,
  isSeq,
  Lexer,
  LineCounter,
  type Node,
  Parser,
  type YAMLError,
  type YAMLMap,
} from 'yaml';
import { messageOf, UserError } from './errors.ts';
import { formatBytes, MIB } from './units.ts';

const LARGEST = 4 * MIB;
const DEEPEST = 64;
const MOST_ALIASES = 1000;
const QUOTE = '. If this is text, put quotes around it';
const BRACES = 'a key must be text. If this is a value such as `{{NAME}}`, put quotes around it';

export interface ParsedYaml {
  document: Document;
  /** The file, line and column of an offset. */
  at(offset?: number): string;
  /** The content as it is now, with its aliases resolved. */
  toData(): unknown;
}

function faultOf({ code, message }: YAMLError): string {
  if (code === 'NON_STRING_KEY') return BRACES;
  if (code === 'BAD_DQ_ESCAPE') return 'a backslash in double quotes begins an escape. Use single quotes';
  if (code === 'UNEXPECTED_TOKEN' && message.endsWith('at node end'))
    return 'text follows a closing quote or bracket. Put quotes around the whole value';
  // After a colon the library quotes the text, which may be a secret.
  return message.replace(/: .*/s, QUOTE);
}

/** What a value is, whatever its quotes and layout. */
const meaningOf = (value: unknown): string =>
  isScalar(value) ? `${typeof value.value === 'number' ? value.source : value.value}` : JSON.stringify(value);

/**
 * The one way YAML is read. Size and depth are limited before the library, which recurses, builds anything. A key may
 * stand twice only with one value.
 */
export function parseYamlDocument(
  text: string,
  name: string,
  options: ConstructorParameters<typeof Composer>[0],
): ParsedYaml {
  if (text.length > LARGEST)
    throw new UserError(
      `\`${name}\` is larger than ${formatBytes(LARGEST)}, the limit for YAML. Check that it is the right file.`,
    );
  const lines = new LineCounter();
  lines.addNewLine(0);
  const at = (offset = 0): string =>
    `\`${name}\` line ${lines.linePos(offset).line}, column ${lines.linePos(offset).col}`;
  const invalid = (offset: number | undefined, fault: string): UserError =>
    new UserError(`${at(offset)} is not valid YAML: ${fault}.`);

  const parser = new Parser(lines.addNewLine);
  function* tokens(): ReturnType<Parser['parse']> {
    for (const lexeme of new Lexer().lex(text)) {
      for (const token of parser.next(lexeme)) {
        yield token;
        // Only the first error is shown, and a wrong file can have a million.
        if (token.type === 'error') return;
      }
      // The document and a scalar are on the stack too.
      if (parser.stack.length > DEEPEST + 2)
        throw new UserError(
          `${at(parser.offset)} is nested more than ${DEEPEST} levels deep. Check its brackets and indentation.`,
        );
    }
    yield* parser.end();
  }
  // The library's own check of keys takes quadratic time.
  const [document, ...others] = new Composer({ ...options, uniqueKeys: false, logLevel: 'error' }).compose(
    tokens(),
    true,
    text.length,
  );
  const { errors, warnings } = document as Document;
  // A schema without types keeps any tag. Elsewhere an unknown one would swallow a value that begins with `!`.
  const [error] = [
    ...errors,
    ...warnings.filter(({ code }) => code === 'TAG_RESOLVE_FAILED' && options?.schema !== 'failsafe'),
  ];
  const hardSpace = error && /(?:^ *|[:-])\u00a0/m.exec(text);
  if (hardSpace)
    throw invalid(hardSpace.index, 'there is a no-break space, as from a web page. Type a plain one in its place');
  if (error) throw invalid(error.pos[0], faultOf(error));
  const second = others.find(({ contents }) => !isScalar(contents) || contents.value);
  if (second) throw invalid(second.range[0], 'a second document begins here. Keep one in the file');

  function dropRepeats(map: YAMLMap): void {
    const first = new Map<unknown, YAMLMap['items'][number]>();
    map.items = map.items.filter((pair) => {
      const key = isScalar(pair.key) ? pair.key.value : pair.key;
      const earlier = first.get(key);
      if (!earlier) return first.set(key, pair);
      if (meaningOf(earlier.value) === meaningOf(pair.value)) return false;
      const [before, now] = [earlier, pair].map((each) => (each.key as Node | null)?.range?.[0]);
      throw new UserError(
        `${at(now)} sets \`${String(key)}\` a second time, and line ${lines.linePos(before ?? 0).line} has another value. Remove one.`,
      );
    });
  }
  let aliases = 0;
  const defined = new Set<string | undefined>();
  function check(node: unknown, anchors: readonly string[]): void {
    if (isAlias(node) && anchors.includes(node.source))
      throw invalid(node.range?.[0], 'an alias stands inside its own anchor');
    if (isAlias(node) && ++aliases > MOST_ALIASES)
      throw invalid(node.range?.[0], `the limit is ${MOST_ALIASES} aliases`);
    if (isAlias(node) && !defined.has(node.source)) throw invalid(node.range?.[0], `an alias has no anchor${QUOTE}`);
    if (isScalar(node) && node.anchor && node.source === '' && node.type === 'PLAIN')
      throw invalid(node.range?.[0], `an anchor has no value${QUOTE}`);
    defined.add((node as Node | null)?.anchor);
    if (!isMap(node) && !isSeq(node)) return;
    if (isMap(node)) dropRepeats(node);
    const inner = node.anchor ? [...anchors, node.anchor] : anchors;
    for (const item of isMap(node) ? node.items.flatMap(({ key, value }) => [key, value]) : node.items)
      check(item, inner);
  }
  check(document?.contents, []);

  const toData = (): unknown => {
    try {
      return document?.toJS();
    } catch (cause) {
      throw new UserError(`\`${name}\` is not valid YAML: ${messageOf(cause)}.`);
    }
  };
  return { document: document as Document, at, toData };
}
