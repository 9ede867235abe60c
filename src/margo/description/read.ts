import { readdir, stat } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { attempt, fileError, refuse, UserError } from '../../io/errors.ts';
import { staysInside } from '../../io/files.ts';
import { Findings, type Verdicts } from '../../io/findings.ts';
import { httpUrl } from '../../io/http.ts';
import { checkSchema, type Path, type Problem } from '../../io/schema-problems.ts';
import { readText } from '../../io/text.ts';
import { nameList } from '../../io/units.ts';
import { isMapping, parseYaml, type YamlFile } from '../../io/yaml.ts';
import { isPlainPath, resourcesOf, TAG } from '../resources.ts';
import { checkGenerationA, checkParameters } from './parameter-checks.ts';
import { checkProfiles } from './profile-checks.ts';
import { type Description, generationA, generationB, generationC } from './schema.ts';

export type Generation = 'A' | 'B' | 'C' | 'D';

export interface Reading extends Verdicts {
  path: string;
  generation?: Generation;
  name?: string;
  version?: string;
  /** Of generation B or C, where it could be understood. */
  description?: Description;
  file?: YamlFile;
}

const BORROWED: Record<string, string> = {
  minimum: 'minValue',
  maximum: 'maxValue',
  pattern: 'regexMatch',
  enum: 'options',
  required: 'allowEmpty',
};

/** By shape, since B and C have the same `apiVersion`. */
export function generationOf(data: unknown): Generation | undefined {
  if (!isMapping(data)) return undefined;
  if ('id' in data && ('deploymentProfiles' in data || data.kind === 'ApplicationDescription')) return 'D';
  if (data.kind === 'application') return 'spec' in data && !('deploymentProfiles' in data) ? 'A' : 'B';
  if (data.kind === 'ApplicationDescription') return 'C';
  return 'deploymentProfiles' in data ? (data.apiVersion === 'v1' ? 'D' : 'C') : undefined;
}

function parseFile(path: string): Promise<YamlFile | UserError> {
  return attempt(readText(path, { verbatim: true }).then((text) => parseYaml(text, path)));
}

/** The name `margo.yaml` is only a convention. */
async function findDescription(location: string): Promise<string> {
  if (!(await stat(location).catch(fileError(location))).isDirectory()) return location;
  const found: string[] = [];
  for (const name of (await readdir(location)).filter((each) => /\.ya?ml$/.test(each)).sort()) {
    const file = await parseFile(join(location, name));
    if (/^margo\.ya?ml$/.test(name) || (!(file instanceof UserError) && generationOf(file.data))) found.push(name);
  }
  if (found.length === 1) return join(location, found.join());
  throw new UserError(
    found.length === 0
      ? `\`${location}\` holds no application description. Give the folder with \`margo.yaml\`.`
      : `\`${location}\` holds the descriptions ${nameList(found)}, and a package has one. Move the others.`,
  );
}

function report(findings: Findings, problems: readonly Problem[]): void {
  for (const { path, message } of problems) {
    const meant = path.includes('schema') && new Map(Object.entries(BORROWED)).get(String(path.at(-1)));
    findings.error(
      true,
      path,
      meant ? `\`${String(path.at(-1))}\` is a rule of JSON Schema. Margo has \`${meant}\`.` : message,
    );
  }
}

async function checkFile(
  findings: Findings,
  at: Path,
  folder: string,
  path: string,
  mayBeFolder = false,
): Promise<void> {
  if (!isPlainPath(path) || !(await staysInside(folder, path))) {
    findings.error(true, at, `\`${path}\` is not a plain path inside the package's folder. Put the file there.`);
    return;
  }
  const stats = await stat(join(folder, path)).catch(() => undefined);
  findings.obstacle(
    !(mayBeFolder ? stats : stats?.isFile()),
    at,
    `\`${join(folder, path)}\` does not exist. Add it before publishing, or correct the path.`,
  );
}

async function readA(findings: Findings, file: YamlFile, folder: string): Promise<Partial<Reading>> {
  const { data, problems } = checkSchema(generationA, file.data);
  report(findings, problems);
  if (!data) return {};
  checkGenerationA(findings, data);
  const local = Object.entries(data.spec).flatMap(([kind, { repoType, url }]) =>
    repoType === 'local' ? [[['spec', kind, 'url'], url] as const] : [],
  );
  for (const [at, path] of [
    ...(['icon', 'license-file'] as const).map((key) => [['metadata', key], data.metadata[key]] as const),
    ...local,
  ]) {
    if (path && !httpUrl(path)) await checkFile(findings, at, folder, join(path).replace(/\/$/, ''), true);
  }
  return { name: data.metadata.name, version: data.metadata.version };
}

async function readLater(
  findings: Findings,
  file: YamlFile,
  folder: string,
  generation: 'B' | 'C',
): Promise<Partial<Reading>> {
  const { data: description, problems } = checkSchema<Description>(
    generation === 'B' ? generationB : generationC,
    file.data,
  );
  report(findings, problems);
  if (!description) return {};
  const { id: name, version } = description.metadata;
  checkProfiles(findings, description);
  checkParameters(findings, description);
  findings.obstacle(
    !TAG.test(version),
    ['metadata', 'version'],
    `The version must also be a registry's tag, which \`${version}\` cannot be. Use only letters, digits and \`._-\`.`,
  );
  for (const { kind, path } of resourcesOf(description))
    await checkFile(findings, ['metadata', 'catalog', 'application', kind], folder, path);
  return { name, version, description };
}

/** Reads and checks the description of a package. `location` is its folder, or the file itself. */
export async function readDescription(location: string): Promise<Reading> {
  const path = await findDescription(location);
  const file = await parseFile(path);
  if (file instanceof UserError) return { path, errors: [...file.problems], obstacles: [], warnings: [] };
  const findings = new Findings();
  const generation = generationOf(file.data);
  findings.error(
    !generation,
    [],
    'This is no application description. Start it with `apiVersion: margo.org/v1-alpha1` and `kind: ApplicationDescription`.',
  );
  findings.error(
    generation === 'D',
    ['id'],
    'This description is of generation D, which is newer than we support. Write it with `kind: ApplicationDescription` and `metadata.id`.',
  );
  const folder = dirname(path);
  const found =
    generation === 'A'
      ? await readA(findings, file, folder)
      : generation === 'B' || generation === 'C'
        ? await readLater(findings, file, folder, generation)
        : {};
  return { path, file, generation, ...found, ...findings.placedIn(file) };
}

/** For what needs a sound description of generation B or C. `purpose` completes "It cannot be …". */
export function requireDescription({ path, generation, description, errors }: Reading, purpose: string): Description {
  refuse(errors);
  if (description) return description;
  throw new UserError(
    `\`${path}\` is of generation ${generation}, which has no id and no profiles, and so cannot be ${purpose}. Write it as an \`ApplicationDescription\`.`,
  );
}
