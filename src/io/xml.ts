import { SaxesParser } from 'saxes';
import { UserError } from './errors.ts';

const DEEPEST = 32;

export interface XmlHandler {
  /** Returns whether the element's text is wanted. The root has depth 1. */
  open(name: string, attributes: Record<string, string>, depth: number): boolean;
  close(name: string, text: string, depth: number): void;
}

export interface XmlReader {
  write(text: string): void;
  end(): void;
}

/** What a document must be. `what` completes "It is not …". */
export interface XmlKind {
  root: string;
  what: string;
  remedy: string;
}

/** Entities that a document defines are never expanded. */
export function xmlReader(name: string, { root, what, remedy }: XmlKind, handler: XmlHandler): XmlReader {
  const parser = new SaxesParser({ xmlns: false, position: false });
  let depth = 0;
  let text = '';
  const collect = (more: string): void => {
    text += more;
  };
  parser.on('error', ({ message }) => {
    throw new UserError(
      `\`${name}\` is truncated or is not well-formed XML (${message.replace(/\.$/, '')}). ${remedy}`,
    );
  });
  parser.on('opentag', (tag) => {
    depth++;
    if (depth === 1 && tag.name !== root)
      throw new UserError(
        `\`${name}\` is not ${what}: it begins with \`<${tag.name}>\`, not \`<${root}>\`. Check that it is the right file.`,
      );
    if (depth > DEEPEST) throw new UserError(`\`${name}\` is nested more than ${DEEPEST} levels deep. ${remedy}`);
    text = '';
    if (handler.open(tag.name, tag.attributes, depth)) parser.on('text', collect);
  });
  parser.on('closetag', (tag) => {
    parser.off('text');
    handler.close(tag.name, text.trim(), depth--);
  });
  return { write: (more) => void parser.write(more), end: () => void parser.close() };
}
