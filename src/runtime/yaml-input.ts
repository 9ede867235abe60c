import { existsSync } from 'node:fs';
import { readText } from '../io/text.ts';
import { parseYaml, type YamlFile } from '../io/yaml.ts';
import type { Input } from './inputs.ts';

/** Its value reads the YAML, and is given the name that messages use for text that is in no file. */
export function pathOrYaml(description: string): Input<(name: string) => Promise<YamlFile>> {
  return {
    description: `${description} The path of a YAML file, or the YAML itself.`,
    required: true,
    parse: (value) => async (name) =>
      /\n|:(\s|$)|^\{/.test(value) || (value.includes(':') && !existsSync(value))
        ? parseYaml(value, name)
        : parseYaml(await readText(value, { verbatim: true }), value),
  };
}
