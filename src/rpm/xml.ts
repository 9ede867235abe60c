import { type XmlHandler, type XmlReader, xmlReader } from '../io/xml.ts';

export function metadataReader(name: string, root: string, handler: XmlHandler): XmlReader {
  return xmlReader(name, { root, what: 'repository metadata', remedy: 'Create the metadata again.' }, handler);
}

export function locationOf({ href = '', 'xml:base': base }: Record<string, string>): string {
  return base ? `${base.replace(/\/+$/, '')}/${href}` : href;
}
