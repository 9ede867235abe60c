import { z } from 'zod';
import { nameList } from '../io/units.ts';
import { placeholdersIn } from './template.ts';
import { boolean, pattern, text } from './values.ts';

export const capabilitiesSchema = z.record(
  text,
  z.union([z.boolean(), text, z.strictObject({ default: text, values: z.array(text).min(1) })], {
    error: 'expected true, false, a value, or `default` with `values`',
  }),
);

export const shapeRulesSchema = z.strictObject({
  arm: z
    .array(pattern)
    .default(['\\.A\\d\\.', '\\.Ampere\\.', '\\.GB\\d{3}\\b'])
    .describe('Regular expressions for the names of Arm shapes. Oracle does not say which shapes those are.'),
  exclude: z
    .array(pattern)
    .default([])
    .describe('Regular expressions for shapes that the image must not be offered on.'),
});

function groupsOf(source: string): string[] {
  return Object.keys(new RegExp(`(?:${source})|`).exec('')?.groups ?? {});
}

const oracleFields = z.strictObject({
  'file-name': z.strictObject({
    pattern: pattern.describe(
      "A regular expression, in JavaScript's syntax, for the whole file name. It needs the groups `version` and `arch`; `date` (YYYYMMDD, with or without `-` or `.`) gives the release date. Every named group is a placeholder.",
    ),
    example: text.describe('A name that matches, to show when one does not.'),
  }),
  'release-folder': pattern
    .optional()
    .describe("A regular expression for the folders of the image's URL or path. Its first group is `{release}`."),
  'object-name': text.default('{file}').describe("The image's name in Object Storage."),
  'package-version': text
    .default('{version}[.{date}]')
    .describe('The version on the Marketplace. It identifies a release.'),
  'operating-system': text.describe('The operating system of the Compute image.'),
  'launch-mode': z
    .enum(['NATIVE', 'EMULATED', 'PARAVIRTUALIZED', 'CUSTOM'])
    .default('PARAVIRTUALIZED')
    .describe('The launch mode of the Compute image.'),
  capabilities: capabilitiesSchema
    .default({})
    .describe(
      "Image capabilities by Oracle's key: a boolean, a default value, or `default` with the allowed `values`.",
    ),
  shapes: shapeRulesSchema.prefault({}),
  username: text.default('opc').describe('The login user that the listing shows.'),
  'allow-snapshots': boolean.prefault(true).describe('Whether customers may take snapshots.'),
  terms: text.optional().describe('The name of the terms to use. Without it, the newest active terms are taken.'),
  headline: text.optional().describe("The listing's headline. Without it, the published one stays."),
  tagline: text.optional().describe("The listing's tagline. Without it, the published one stays."),
  'package-description': text.optional().describe('The description of the new package.'),
  'version-description': text
    .default('<p>{package-version}</p>')
    .describe('HTML for the version details. Placeholders are escaped.'),
  listings: z
    .array(z.strictObject({ name: text, when: z.record(text, text).default({}) }))
    .default([])
    .describe(
      'Each has the exact `name` of a listing, and `when`: the values of groups that select it, with `arch` in any of its spellings. The first match wins.',
    ),
  'code-names': z.record(text, text).default({}).describe('`{code-name}` by version.'),
});

function checkReferences(oracle: z.infer<typeof oracleFields>, context: z.RefinementCtx): void {
  const complain = (path: PropertyKey[], message: string): void => context.addIssue({ code: 'custom', path, message });
  const { pattern: source, example } = oracle['file-name'];
  const groups = groupsOf(source);
  for (const group of ['version', 'arch']) {
    if (!groups.includes(group)) complain(['file-name', 'pattern'], `it needs a group \`(?<${group}>…)\``);
  }
  if (!new RegExp(`^(?:${source})$`).test(example)) complain(['file-name', 'example'], 'it does not match `pattern`');

  const templates = [
    'package-version',
    'object-name',
    'headline',
    'tagline',
    'package-description',
    'version-description',
  ] as const;
  for (const key of templates) {
    // An image or artifact id tells no release folder, and must still give the same version and texts.
    const known = [...groups, 'file', 'name', 'code-name'];
    if (key === 'object-name') known.push('release');
    if (key !== 'package-version') known.push('package-version');
    const unknown = placeholdersIn((oracle[key] ?? '').replace('[.{date}]', '')).filter(
      (name) => !known.includes(name),
    );
    if (unknown.length > 0)
      complain([key], `unknown placeholder ${nameList(unknown)}; there are ${nameList(known, 30)}`);
  }
  for (const [index, { when }] of oracle.listings.entries()) {
    const unknown = Object.keys(when).filter((name) => !groups.includes(name));
    if (unknown.length > 0) complain(['listings', index, 'when'], `\`pattern\` has no group ${nameList(unknown)}`);
  }
  for (const [key, value] of Object.entries(oracle.capabilities)) {
    if (typeof value === 'object' && !value.values.includes(value.default)) {
      complain(['capabilities', key], '`default` is not among `values`');
    }
  }
}

export const oracleSchema = oracleFields.superRefine(checkReferences);

export type OracleProfile = z.infer<typeof oracleFields> & { name: string };
export type Capabilities = z.infer<typeof capabilitiesSchema>;
export type ShapeRules = z.infer<typeof shapeRulesSchema>;
