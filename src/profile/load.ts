import { existsSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { refuse, UserError } from '../io/errors.ts';
import { checkSchema } from '../io/schema-problems.ts';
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
  const { data, problems } = checkSchema(profileSchema, mergeMappings(base?.data, file.data));
  const { place } = file;
  refuse(
    problems.map(
      ({ path, message }) =>
        `${place(path)}: ${base ? message : message.replace(/ Add it\.$/, ' Add it, or add `extends`.')}`,
    ),
  );
  return { ...(data as Profile), name: reference };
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
