import { Refusal, type Reply } from '../exchange.ts';

type Value = string | number | boolean | Date | undefined | Element | Element[];

export interface Element {
  [name: string]: Value;
}

const ESCAPES: Record<string, string> = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&quot;', "'": '&apos;' };

function render(name: string, value: Value): string {
  if (value === undefined) return '';
  if (Array.isArray(value)) return value.map((item) => render(name, item)).join('');
  if (value instanceof Date) return render(name, value.toISOString());
  const content =
    typeof value === 'object'
      ? Object.entries(value)
          .map(([child, item]) => render(child, item))
          .join('')
      : String(value).replace(/[&<>"']/g, (character) => ESCAPES[character] ?? character);
  return `<${name}>${content}</${name}>`;
}

export function xmlReply(root: string, content: Element, headers: Record<string, string> = {}): Reply {
  return {
    status: 200,
    headers: { ...headers, 'content-type': 'application/xml' },
    body: `<?xml version="1.0" encoding="UTF-8"?>\n${render(root, content)}`,
  };
}

/** The inner markup of each element of this name. S3's request documents never nest a name within itself. */
export function elements(xml: string, name: string): string[] {
  const pattern = new RegExp(`<${name}(?:\\s[^>]*?)?(?:/>|>([^]*?)</${name}>)`, 'g');
  return [...xml.matchAll(pattern)].map((match) => match[1] ?? '');
}

export function requiredElement(xml: string, name: string): string {
  const [inner] = elements(xml, name);
  if (inner === undefined) throw new Refusal(400, 'MalformedXML', `The document has no ${name} element.`);
  return inner;
}

export function textOf(markup: string): string {
  return markup.replace(/&(?:#(x?)([\da-f]+)|\w+);/gi, (entity, hex?: string, digits?: string) => {
    if (digits) return String.fromCodePoint(Number.parseInt(digits, hex ? 16 : 10));
    return Object.keys(ESCAPES).find((character) => ESCAPES[character] === entity) ?? entity;
  });
}
