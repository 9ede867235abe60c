import { attempt, UserError } from '../../io/errors.ts';
import { Findings, type Verdicts } from '../../io/findings.ts';
import { checkSchema, dotted, suggestion } from '../../io/schema-problems.ts';
import { readText } from '../../io/text.ts';
import { nameList } from '../../io/units.ts';
import { parseYaml } from '../../io/yaml.ts';
import type { Targets } from '../targets.ts';
import { checkBoot } from './boot-checks.ts';
import { checkContent } from './content-checks.ts';
import { mergeTemplate, type Recipe } from './recipe.ts';
import { type Template, templateSchema } from './schema.ts';

const NEWER_KEYS = ['extends', 'baseline', 'overlayPolicy', 'systemConfig.network', 'systemConfig.fde'];

export interface Reading extends Verdicts {
  path: string;
  /** Absent when the template could not be understood that far. */
  recipe?: Recipe;
}

function resolve(template: Template, path: string, targets: Targets, findings: Findings): Recipe | undefined {
  const { os, dist, arch } = template.target;
  const expected = targets.systems.get(dist);
  const dists = [...targets.systems.keys()];
  const meant = suggestion(dist, dists);
  findings.error(
    !expected,
    ['target', 'dist'],
    `There is no target \`${dist}\`. ${meant ? `Did you mean \`${meant}\`? ` : ''}There are ${nameList(dists, 30)}.`,
  );
  findings.error(
    expected && expected !== os,
    ['target', 'os'],
    `The \`os\` of \`${dist}\` is \`${expected}\`, not \`${os}\`. Correct one of them.`,
  );
  findings.obstacle(
    arch === 'armv7hl',
    ['target', 'arch'],
    'No target can be built for `armv7hl`. Use `x86_64` or `aarch64`.',
  );
  if (!expected || arch === 'armv7hl') return undefined;
  const recipe = mergeTemplate(template, path, targets.get(dist, arch), arch, findings);
  checkBoot(template, recipe, findings);
  findings.warning(
    recipe.imageType === 'iso',
    ['target', 'imageType'],
    'The ISO is a live system, and not an installer as OS Image Composer makes it.',
  );
  return recipe;
}

/** Reads a template and makes every check that needs no download. `hasKey` when the signing key comes from elsewhere. */
export async function readTemplate(path: string, targets: Targets, hasKey = false): Promise<Reading> {
  const file = await attempt(readText(path, { verbatim: true }).then((text) => parseYaml(text, path)));
  if (file instanceof UserError) return { path, errors: [...file.problems], obstacles: [], warnings: [] };

  const findings = new Findings();
  const { data: template, problems } = checkSchema(templateSchema, file.data);
  for (const problem of problems) {
    const key = dotted(problem.path);
    const newer = `\`${key}\` is from a newer version of OS Image Composer, and is not supported. Remove it.`;
    findings.error(true, problem.path, NEWER_KEYS.includes(key) ? newer : problem.message);
  }
  const recipe = template && resolve(template, path, targets, findings);
  if (template) checkContent(template, { path, family: recipe?.target.family, hasKey }, findings);

  return { path, recipe, ...findings.placedIn(file) };
}
