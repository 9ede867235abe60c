import { StringDecoder } from 'node:string_decoder';
import { decompress } from '../io/decompress.ts';
import { UserError } from '../io/errors.ts';
import { formatBytes, GIB, MIB } from '../io/units.ts';
import { spellDigest } from './digest.ts';
import { TABLE_FIELDS } from './package.ts';
import { locationOf, metadataReader } from './xml.ts';

export const LARGEST_PRIMARY = 4 * GIB;
/** The parser keeps an element's text whole. */
const LARGEST_ENTRY = 32 * MIB;
const LARGEST_TABLE = 256 * MIB;

/**
 * Two thirds of a file are lists of dependencies, which only dnf needs. Those that are plainly nothing else are cut out
 * before the parser sees them, which halves its work. One that a chunk's end divides is simply parsed.
 */
const DEPENDENCIES = /<rpm:(provides|requires)>(?:\s*<rpm:entry [^<>]*\/>)*\s*<\/rpm:\1>/g;

type Row = Record<(typeof TABLE_FIELDS)[number], string>;

const emptyRow = (): Row => ({
  name: '',
  epoch: '0',
  version: '',
  release: '',
  arch: '',
  digest: '',
  location: '',
  source: '',
});

/** Turns a primary file, compressed or not, into the UTF-8 table that `readTable` reads. */
export async function parsePrimary(chunks: AsyncIterable<Uint8Array>, name: string): Promise<Buffer> {
  const refusal = (what: string): UserError => new UserError(`\`${name}\` ${what}. Create the metadata again.`);
  let row = emptyRow();
  let algorithm = '';
  let lines = '';
  let announced: string | undefined;
  let found = 0;

  const reader = metadataReader(name, 'metadata', {
    open(element, attributes, depth) {
      if (depth > 3) return element === 'rpm:sourcerpm';
      if (element === 'version') {
        row.epoch = attributes.epoch || '0';
        row.version = attributes.ver ?? '';
        row.release = attributes.rel ?? '';
      } else if (element === 'location') row.location = locationOf(attributes);
      else if (element === 'checksum') algorithm = attributes.type ?? '';
      else if (depth === 1) announced = attributes.packages;
      return element === 'name' || element === 'arch' || element === 'checksum';
    },
    close(element, text, depth) {
      if (element === 'rpm:sourcerpm') row.source = text;
      else if (depth > 3) return;
      else if (element === 'name' || element === 'arch') row[element] = text;
      else if (element === 'checksum') row.digest = text && spellDigest(algorithm, text);
      else if (element === 'package') {
        found++;
        const bad = TABLE_FIELDS.find(
          (field) => /[\t\n]/.test(row[field]) || (row[field] === '' && field !== 'source'),
        );
        if (bad) throw refusal(`has no usable ${bad} for package ${found}${row.name && ` (\`${row.name}\`)`}`);
        lines += `${TABLE_FIELDS.map((field) => row[field]).join('\t')}\n`;
        row = emptyRow();
      }
    },
  });

  const decoder = new StringDecoder();
  const table: Buffer[] = [];
  let tableSize = 0;
  let sincePackage = 0;
  for await (const chunk of decompress(chunks, name, LARGEST_PRIMARY)) {
    reader.write(decoder.write(chunk).replace(DEPENDENCIES, ''));
    sincePackage = lines === '' ? sincePackage + chunk.length : 0;
    if (sincePackage > LARGEST_ENTRY) throw refusal(`has an entry of more than ${formatBytes(LARGEST_ENTRY)}`);
    // Copied at once: the parser's strings are slices that keep the whole chunk alive.
    const copy = Buffer.from(lines);
    lines = '';
    table.push(copy);
    tableSize += copy.length;
    if (tableSize > LARGEST_TABLE)
      throw new UserError(`\`${name}\` lists more than ${found} packages, which is the limit for one repository.`);
  }
  reader.end();
  if (announced !== undefined && Number(announced) !== found)
    throw refusal(`announces ${announced} packages and lists ${found}`);
  return Buffer.concat(table);
}
