import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { messageOf, UserError } from '../io/errors.ts';
import { valueLines } from '../io/key-value.ts';
import { readText } from '../io/text.ts';
import { xmlReader } from '../io/xml.ts';
import { isMapping, parseYaml } from '../io/yaml.ts';

export interface Declared {
  text: string;
  /** For a message: the file, with the line where that is known. */
  place: string;
  path?: string;
}

/** Lines after the version are notes, unless one is another version. */
function fromVersionFile(text: string, path: string): string | undefined {
  const [first, ...rest] = valueLines(text);
  const other = rest.find(({ value }) => value !== first?.value && /^v?\d+\.\d+\.\d\S*$/.test(value));
  if (other)
    throw new UserError(`\`${path}\` line ${other.line} holds a second version, \`${other.value}\`. Keep one.`);
  return first?.value;
}

/** JSON is YAML, and read as that it has lines for its errors, and no key that silently replaces another. */
function fromPackage(text: string, path: string): unknown {
  try {
    JSON.parse(text);
  } catch (error) {
    throw new UserError(`\`${path}\` is not valid JSON: ${messageOf(error)}. Correct it.`);
  }
  const versions = text.match(/"version"\s*:/g) ?? [];
  // npm's way to write comments is to repeat the key `//`.
  return versions.length > 1
    ? yamlField(
        text.replace(/"\/\/"(?=\s*:)/g, (_, at: number) => `"//${at}"`),
        path,
        'version',
      )
    : JSON.parse(text)?.version;
}

/** The project's own version, and not that of its parent or of a dependency. */
function fromPom(text: string, path: string): string | undefined {
  const values = new Map<string, string>();
  const open: string[] = [];
  const reader = xmlReader(
    path,
    { root: 'project', what: 'a Maven project', remedy: 'Correct it.' },
    {
      open: (name, _, depth) => open.push(name) > 0 && depth <= 3,
      close(_, value) {
        values.set(open.join('/'), value);
        open.pop();
      },
    },
  );
  reader.write(text);
  reader.end();
  return values
    .get('project/version')
    ?.replace(/\$\{([\w.-]+)\}/g, (whole, name: string) => values.get(`project/properties/${name}`) ?? whole);
}

function yamlField(text: string, path: string, key: string): unknown {
  const { data } = parseYaml(text, path);
  return isMapping(data) ? data[key] : undefined;
}

const READERS: Record<string, (text: string, path: string) => unknown> = {
  VERSION: fromVersionFile,
  'package.json': fromPackage,
  'pom.xml': fromPom,
  '.chartver.yaml': (text, path) => yamlField(text, path, 'release'),
  'Chart.yaml': (text, path) => yamlField(text, path, 'version'),
};

export const VERSION_FILES = Object.keys(READERS);

/** From the first of the files that the folder has. Undefined when it has none. */
export async function readDeclared(folder: string, names = VERSION_FILES): Promise<Declared | undefined> {
  const name = names.find((each) => existsSync(join(folder, each)));
  if (!name) return undefined;
  const path = join(folder, name);
  const content = await readText(path);
  const value = READERS[name]?.(content, path);
  const text = typeof value === 'string' ? value.trim() : '';
  if (name !== '.chartver.yaml') {
    if (!text) throw new UserError(`\`${path}\` has no version of its own. Write one, such as \`0.1.0-dev\`.`);
    return { text, path, place: `\`${path}\`${name === 'VERSION' ? ` line ${valueLines(content)[0]?.line}` : ''}` };
  }
  const chart = ['', 'charts', 'helm']
    .map((parent) => join(folder, parent, text))
    .find((each) => text && existsSync(join(each, 'Chart.yaml')));
  if (!chart) throw new UserError(`\`${path}\` names no chart that is there. Set \`release\` to the folder of one.`);
  return readDeclared(chart, ['Chart.yaml']);
}

export function isGoModule(folder: string): boolean {
  return ['go.mod', 'Gopkg.toml'].some((name) => existsSync(join(folder, name)));
}
