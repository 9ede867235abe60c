import { isDeepStrictEqual } from 'node:util';
import { Document, isMap, isScalar, isSeq, type Node, Scalar, visit, YAMLMap, YAMLSeq } from 'yaml';
import { messageOf, UserError } from '../io/errors.ts';
import { parseBoolean } from '../io/text.ts';
import { isMapping } from '../io/yaml.ts';
import { parseYamlDocument } from '../io/yaml-document.ts';
import type { Build } from './build.ts';
import { type Digests, documentKey, objectKey } from './layout.ts';

/** One entry of `paths`. */
export interface ListedFile extends Digests {
  name: string;
  suffix: string;
  key: string;
  bucket: string;
}

type Value = string | bigint | boolean | Date | string[] | undefined;

/** The document's keys that describe the build, apart from `build_timestamp` and `paths`. Undefined: left out. */
export type Fields = Record<string, Value>;

export interface Singles {
  text: string;
  /** Every scalar is text here, exactly as written. */
  values: Record<string, unknown>;
  files: ListedFile[];
}

// No scalar is interpreted, so what the consumer wrote is written back as it was, whichever YAML version it meant.
const VERBATIM = { schema: 'failsafe', resolveKnownTags: false, logLevel: 'error' } as const;

export function fieldsOf({ baseName, metadata }: Build, bucket: string): Fields {
  const major = /^(\d+)(\.|$)/.exec(metadata.version)?.[1];
  return {
    platform: metadata.platform,
    platform_variant: metadata.platformVariant,
    architecture: metadata.architecture,
    version: metadata.version,
    gardenlinux_epoch: major === undefined ? undefined : BigInt(major),
    build_committish: metadata.commitLong,
    modifiers: metadata.features,
    require_uefi: metadata.uefi,
    secureboot: metadata.secureboot,
    tpm2: metadata.tpm2,
    publishing_group: metadata.publishingGroup,
    s3_bucket: bucket,
    s3_key: documentKey(baseName),
  };
}

export function listedFile(build: Build, bucket: string, name: string, { md5, sha256 }: Digests): ListedFile {
  return { name, suffix: name.slice(build.baseName.length), md5, sha256, key: objectKey(build.baseName, name), bucket };
}

/** `place` names the document in errors. */
export function parseSingles(text: string, place: string): Singles {
  const damaged = (reason: string): UserError =>
    new UserError(
      `\`${place}\` is not a singles document: ${reason}. Repair it or move it away; it was left as it is.`,
    );
  let values: unknown;
  try {
    values = parseYamlDocument(text, place, VERBATIM).toData();
  } catch (cause) {
    throw damaged(messageOf(cause).replace(`\`${place}\` `, '').replace(/\.$/, ''));
  }
  if (!isMapping(values)) throw damaged('it is not a YAML mapping');
  if (!Array.isArray(values.paths)) throw damaged('it has no `paths` list');

  const files = values.paths.map((entry: Record<string, unknown> | null, index): ListedFile => {
    const field = (key: string, required = true): string => {
      const value = entry?.[key];
      if (typeof value === 'string' && !isNull(value)) return value;
      if (required) throw damaged(`entry ${index + 1} of \`paths\` has no \`${key}\``);
      return '';
    };
    return {
      name: field('name'),
      suffix: field('suffix', false),
      md5: field('md5sum').toLowerCase(),
      sha256: field('sha256sum', false).toLowerCase(),
      key: field('s3_key'),
      bucket: field('s3_bucket_name'),
    };
  });
  return { text, values, files };
}

function isNull(value: unknown): boolean {
  return value === undefined || (typeof value === 'string' && /^(|~|null|Null|NULL)$/.test(value));
}

function agrees(stored: unknown, value: Value): boolean {
  if (value === undefined) return isNull(stored);
  if (typeof value === 'boolean') return parseBoolean(String(stored)) === value;
  return isDeepStrictEqual(stored, Array.isArray(value) ? value : String(value));
}

/** The keys whose stored value is not ours. `missing` ones are those that an older writer did not know. */
export function compareFields({ values }: Singles, fields: Fields): { different: string[]; missing: string[] } {
  const keys = Object.keys(fields).filter((key) => !agrees(values[key], fields[key]));
  return { different: keys.filter((key) => !isNull(values[key])), missing: keys.filter((key) => isNull(values[key])) };
}

/** The keys that somebody else, such as the consumer, has given a value. */
export function foreignKeys({ values }: Singles, fields: Fields): string[] {
  const ours = [...Object.keys(fields), 'paths', 'build_timestamp'];
  return Object.keys(values).filter((key) => !ours.includes(key) && !isNull(values[key]));
}

/** Documents from older writers have no time zone, and mean UTC. */
export function timestampOf({ values }: Singles): Date | undefined {
  const text = String(values.build_timestamp).replace(' ', 'T');
  const date = new Date(/(Z|[+-]\d\d:?\d\d)$/.test(text) ? text : `${text}Z`);
  return Number.isNaN(date.getTime()) ? undefined : date;
}

/** Strings are always quoted: `1877.10`, `12345e67` and `on` are otherwise numbers or booleans to some reader. */
function toNode(value: NonNullable<Value>): Node {
  if (Array.isArray(value)) return Object.assign(new YAMLSeq(), { items: value.map(toNode) });
  const text = value instanceof Date ? value.toISOString().replace('.000Z', 'Z') : String(value);
  return Object.assign(new Scalar(text), { type: typeof value === 'string' ? Scalar.QUOTE_DOUBLE : Scalar.PLAIN });
}

function assign(map: YAMLMap, fields: Fields): YAMLMap {
  for (const [key, value] of Object.entries(fields)) {
    if (value === undefined) map.delete(key);
    else map.set(key, toNode(value));
  }
  return map;
}

/** Our keys are written anew. Every other key of `previous` stays, also inside the entries of `paths`. */
export function renderSingles(fields: Fields, timestamp: Date, files: ListedFile[], previous?: Singles): string {
  const document: Document = previous
    ? parseYamlDocument(previous.text, '', VERBATIM).document
    : new Document({}, VERBATIM);
  // An alias may point at a value that is about to be replaced.
  visit(document, {
    Alias(_, alias) {
      const copy = alias.resolve(document)?.clone() as Node | undefined;
      return copy && Object.assign(copy, { anchor: undefined });
    },
  });
  const root = assign(document.contents as YAMLMap, { ...fields, build_timestamp: timestamp });
  root.flow = false;

  const paths = root.get('paths');
  const oldEntries = isSeq(paths) ? paths.items.filter((item) => isMap(item)) : [];
  const items = files.map(({ name, suffix, md5, sha256, key, bucket }) => {
    const old = oldEntries.find((entry) => {
      const node = entry.get('name', true);
      return isScalar(node) && node.value === name;
    });
    return assign(old ?? new YAMLMap(), {
      name,
      suffix,
      md5sum: md5,
      sha256sum: sha256,
      s3_key: key,
      s3_bucket_name: bucket,
    });
  });
  root.set('paths', Object.assign(new YAMLSeq(), { items }));
  return document.toString({ lineWidth: 0, indentSeq: false });
}
