import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { z } from 'zod';
import { refuse } from '../io/errors.ts';
import { checkSchema } from '../io/schema-problems.ts';
import type { Environment } from '../io/task.ts';
import { readText } from '../io/text.ts';
import { parseYaml } from '../io/yaml.ts';
import { text, wholeNumber } from '../profile/values.ts';

export const LOG_LEVELS = ['debug', 'info', 'warn', 'error'] as const;
export const SETTINGS_FILE = 'os-image-composer.yml';

const folder = (fallback: string): z.ZodType<string, string | undefined> =>
  z
    .string()
    .optional()
    .transform((value) => value || fallback);

const settingsSchema = z.strictObject({
  workers: wholeNumber(1, 100).default(8),
  cache_dir: folder('./cache'),
  work_dir: folder('./workspace'),
  config_dir: folder('./config'),
  temp_dir: z.string().optional(),
  logging: z.strictObject({ level: z.enum(LOG_LEVELS).default('info'), file: z.string().optional() }).prefault({}),
  /** By `dist`. */
  mirrors: z.record(text, z.strictObject({ urls: z.array(text).min(1), keys: z.array(text).optional() })).optional(),
});

export type Settings = z.infer<typeof settingsSchema>;

export const EXAMPLE_SETTINGS = `# Settings for image-actions. Relative paths start at the working directory.
workers: 8 # downloads at a time, 1 to 100
cache_dir: ./cache # downloaded packages
work_dir: ./workspace # builds in progress, and their output
config_dir: ./config # may hold targets.yml, with targets of your own
temp_dir: "" # for the temporary files of the tools; empty for the system's
logging:
  level: info # debug, info, warn or error
  file: ""
# mirrors:
#   debian12:
#     urls: [https://mirror.example.com/debian]
`;

/** In the order in which OS Image Composer looks. */
function places({ HOME: home }: Environment): string[] {
  const folders = [
    ...(home ? [join(home, '.os-image-composer'), join(home, '.config/os-image-composer')] : []),
    '/etc/os-image-composer',
  ];
  return [
    ...['yml', 'yaml'].flatMap((ending) => [`os-image-composer.${ending}`, `.os-image-composer.${ending}`]),
    ...folders.flatMap((each) => [join(each, 'config.yml'), join(each, 'config.yaml')]),
  ];
}

/** `file` is where they come from, unless they are the defaults. */
export async function loadSettings(
  given: string | undefined,
  env: Environment,
): Promise<{ settings: Settings; file?: string }> {
  const path = given ?? places(env).find((place) => existsSync(place));
  if (!path) return { settings: settingsSchema.parse({}) };
  const file = parseYaml(await readText(path, { verbatim: true }), path);
  const { data, problems } = checkSchema(settingsSchema, file.data);
  refuse(problems.map((problem) => `${file.place(problem.path)}: ${problem.message}`));
  return { settings: data as Settings, file: path };
}

export function packageCacheOf(settings: Settings): string {
  return join(settings.cache_dir, 'pkgCache');
}
