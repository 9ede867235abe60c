import { readdir, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { baseNameOf, commitOf } from '../build/documents/release.ts';
import { type Reading, readTemplate } from '../build/template/read.ts';
import { UserError } from '../io/errors.ts';
import { groupBy, unique } from '../io/groups.ts';
import { count, nameList } from '../io/units.ts';
import type { Result } from '../runtime/action.ts';
import { code } from '../runtime/summary.ts';
import { type Configured, targetsOf } from './build-settings.ts';

async function filesAt(path: string): Promise<string[]> {
  if (!(await stat(path).catch(() => undefined))?.isDirectory()) return [path];
  const names = (await readdir(path)).filter((name) => /\.ya?ml$/.test(name)).sort();
  if (names.length === 0)
    throw new UserError(`\`${path}\` holds no \`.yml\` file. Give a template, or a folder with some.`);
  return names.map((name) => join(path, name));
}

function row({ path, recipe, errors, obstacles }: Reading): string[] {
  const verdict =
    errors.length > 0
      ? count(errors.length, 'error')
      : obstacles.length > 0
        ? 'valid, but cannot be built as it is'
        : 'valid';
  return [
    code(path),
    recipe ? `${recipe.name} ${recipe.version}` : '',
    code(recipe?.id),
    recipe?.imageType ?? '',
    verdict,
  ];
}

export async function validateTemplates(context: Configured, paths: string[]): Promise<Result<'templates'>> {
  if (paths.length === 0) throw new UserError('There is nothing to validate. Give a template, or a folder with some.');
  const targets = await targetsOf(context);
  const files = unique((await Promise.all(paths.map(filesAt))).flat());
  const readings = await Promise.all(
    files.map((path) => readTemplate(path, targets, context.env.SECURE_BOOT_DB_KEY !== undefined)),
  );
  for (const { obstacles, warnings } of readings)
    for (const warning of [...obstacles, ...warnings]) context.log.warn(warning);
  const problems = readings.flatMap(({ errors }) => errors);
  const invalid = readings.filter(({ errors }) => errors.length > 0).length;
  const subject =
    files.length === 1 ? code(files[0]) : `${invalid > 0 ? `${invalid} of` : 'All'} ${count(files.length, 'template')}`;
  const templates = readings.map(({ path: template, recipe }, index) => {
    return {
      index,
      template,
      name: recipe?.name,
      base: recipe && baseNameOf(recipe, commitOf(context.env)),
      version: recipe?.version,
      arch: recipe?.arch,
      type: recipe?.imageType,
      firmware: recipe?.bootloader === 'bios' ? 'bios' : 'uefi',
    };
  });
  for (const [base, sharing] of groupBy(templates, (each) => each.base)) {
    if (!base || sharing.length === 1) continue;
    context.log.warn(
      `${nameList(sharing.map(({ template }) => template))} all build \`${base}\`, and only one of them can be published. Give each its own \`image.name\`.`,
    );
  }
  return {
    outputs: { templates },
    problems,
    summary: {
      headline: `${subject} ${(invalid || files.length) === 1 ? 'is' : 'are'} ${invalid > 0 ? 'not valid' : 'valid'}`,
      findings: problems,
      table: { columns: ['Template', 'Image', 'Target', 'Type', 'Result'], rows: readings.map(row) },
    },
  };
}
