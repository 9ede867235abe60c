import { existsSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import type { z } from 'zod';
import { UserError } from '../io/errors.ts';
import { readText } from '../io/text.ts';
import { nameList } from '../io/units.ts';
import { isMapping, mergeMappings, parseYaml, type YamlFile } from '../io/yaml.ts';
import { BUILT_IN_PROFILES } from './built-in.ts';
import type { OracleProfile } from './oracle.ts';
import type { CheckProfile } from './release-check.ts';
import { type Profile, profileSchema } from './schema.ts';

async function readBuiltIn(name: string): Promise<YamlFile | undefined> {
  const url = BUILT_IN_PROFILES.get(name.toLowerCase());
  return url && parseYaml(await readFile(url, 'utf8'), name);
}

function describeIssue(file: YamlFile, issue: z.core.$ZodIssue): string[] {
  if (issue.code === 'unrecognized_keys') {
    return issue.keys.map(
      (key) =>
        `${file.place([...issue.path, key])}: \`${key}\` is not a profile key. Check its spelling and indentation.`,
    );
  }
  const place = `${file.place(issue.path)}: \`${issue.path.join('.')}\``;
  if (issue.code === 'invalid_type' && issue.input === undefined)
    return [`${place} is missing. Add it, or add \`extends\`.`];
  return [`${place} is wrong: ${issue.message.replace(/^Invalid (input|option): /, '')}.`];
}

/** `reference` is the name of a built-in profile or the path of a file. */
export async function loadProfile(reference: string): Promise<Profile> {
  const builtIn = nameList([...BUILT_IN_PROFILES.keys()]);
  let file = await readBuiltIn(reference);
  if (!file && !existsSync(reference)) {
    throw new UserError(
      `The profile \`${reference}\` is neither built in (${builtIn}) nor a file. Check the path, and that the repository is checked out.`,
    );
  }
  file ??= parseYaml(await readText(reference, { verbatim: true }), reference);
  if (!isMapping(file.data))
    throw new UserError(
      `\`${reference}\` is not a profile. Start it with \`extends:\`, \`oracle:\` or \`release-check:\`.`,
    );

  const parent = file.data.extends;
  const base = typeof parent === 'string' ? await readBuiltIn(parent) : undefined;
  if (typeof parent === 'string' && !base) {
    throw new UserError(`${file.place(['extends'])}: \`${parent}\` is not a built-in profile. Use one of ${builtIn}.`);
  }
  const { data, error } = profileSchema.safeParse(mergeMappings(base?.data, file.data), { reportInput: true });
  if (error) throw new UserError(...error.issues.flatMap((issue) => describeIssue(file, issue)));
  return { ...data, name: reference };
}

async function loadSection<Key extends 'oracle' | 'release-check'>(
  reference: string,
  key: Key,
): Promise<NonNullable<Profile[Key]> & { name: string }> {
  const section = (await loadProfile(reference))[key];
  if (section) return { ...section, name: reference };
  throw new UserError(
    `The profile \`${reference}\` has no \`${key}\` section. Add one, or add \`extends: almalinux\`.`,
  );
}

export function loadOracleProfile(reference: string): Promise<OracleProfile> {
  return loadSection(reference, 'oracle');
}

export function loadCheckProfile(reference: string): Promise<CheckProfile> {
  return loadSection(reference, 'release-check');
}
