import { existsSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { z } from 'zod';
import { refuse, UserError } from '../io/errors.ts';
import { checkSchema } from '../io/schema-problems.ts';
import { readText } from '../io/text.ts';
import { isMapping, mergeMappings, parseYaml, type YamlFile } from '../io/yaml.ts';
import { boolean, text } from '../profile/values.ts';
import { diskSchema } from './template/schema.ts';

const BUILT_IN = new URL('../../profiles/targets.yml', import.meta.url);

export const ARCH_NAMES = {
  x86_64: { arch: 'x86_64', debarch: 'amd64', efi: 'x64', serial: 'ttyS0' },
  aarch64: { arch: 'aarch64', debarch: 'arm64', efi: 'aa64', serial: 'ttyAMA0' },
} as const;

export type Arch = keyof typeof ARCH_NAMES;

const names = z.array(text);

const targetSchema = z.strictObject({
  os: text,
  family: z.enum(['deb', 'rpm']),
  /** apt's suite, or dnf's `releasever`. */
  suite: text,
  components: names.default([]),
  /** A distribution whose archive mmdebstrap knows by the suite. `id` is that of its os-release. */
  archive: z.strictObject({ id: text, keyring: text, package: text }).optional(),
  url: text.optional(),
  'more-urls': names.default([]),
  keys: names.default([]),
  'signed-metadata': boolean.default(false),
  database: text.optional(),
  initramfs: z.enum(['initramfs-tools', 'dracut']),
  grub: z.strictObject({ folder: text, vendor: text, programs: names, shims: names }),
  /** What is installed for each feature. A target that lacks one cannot offer it. */
  packages: z.strictObject({
    base: names,
    kernel: names,
    initramfs: names,
    uki: names.optional(),
    grub: names.optional(),
    bios: names.optional(),
    verity: names.optional(),
    live: names.optional(),
  }),
  cmdline: z.string(),
  immutable: boolean,
  disk: diskSchema,
  commands: names,
});

export type Target = z.infer<typeof targetSchema>;

export interface Targets {
  /** The `os` of each `dist`. */
  systems: Map<string, string>;
  get(dist: string, arch: Arch): Target;
}

function entriesOf(file: YamlFile): [string, { file: YamlFile; entry: Record<string, unknown> }][] {
  if (!isMapping(file.data) || !Object.values(file.data).every(isMapping)) {
    throw new UserError(`${file.place([])}: the file must be a mapping of names to targets. Correct it.`);
  }
  return Object.entries(file.data).map(([name, entry]) => [name, { file, entry: entry as Record<string, unknown> }]);
}

/** The built-in targets, and those of the file at `path` if there is one. */
export async function loadTargets(path: string): Promise<Targets> {
  const builtIn = new Map(entriesOf(parseYaml(await readFile(BUILT_IN, 'utf8'), 'targets.yml')));
  const own = existsSync(path) ? entriesOf(parseYaml(await readText(path, { verbatim: true }), path)) : [];
  const all = new Map([...builtIn, ...own]);

  function inherited(name: string, seen: string[]): unknown {
    // A user's entry may start from the built-in one of its own name.
    const { file, entry } = (seen.includes(name) ? builtIn : all).get(name) ?? {};
    if (!file || !entry || seen.length > 10) {
      throw new UserError(`\`${path}\`: \`like: ${name}\` names no target, or leads in a circle. Correct it.`);
    }
    const { like, ...rest } = entry;
    return mergeMappings(like === undefined ? {} : inherited(String(like), [...seen, name]), rest);
  }

  return {
    systems: new Map([...all].flatMap(([dist, { entry }]) => (typeof entry.os === 'string' ? [[dist, entry.os]] : []))),
    get(dist, arch) {
      const filled = JSON.stringify(inherited(dist, [])).replace(
        /\{(arch|debarch|efi|serial)\}/g,
        (_, key: 'arch') => ARCH_NAMES[arch][key],
      );
      const { data, problems } = checkSchema(targetSchema, JSON.parse(filled));
      refuse(problems.map((problem) => `${all.get(dist)?.file.place([dist, ...problem.path])}: ${problem.message}`));
      return data as Target;
    },
  };
}
