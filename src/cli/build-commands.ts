import { mkdir, writeFile } from 'node:fs/promises';
import { dirname } from 'node:path';
import { stringify } from 'yaml';
import { EXAMPLE_SETTINGS, SETTINGS_FILE } from '../build/settings.ts';
import { fileError, UserError } from '../io/errors.ts';
import { text, withDefault } from '../runtime/inputs.ts';
import { buildImage, buildInputs } from '../steps/build.ts';
import { withSettings } from '../steps/build-settings.ts';
import { cleanCaches, cleanInputs } from '../steps/clean.ts';
import { validateTemplates } from '../steps/validate.ts';
import { defineCommand, GLOBAL_INPUTS } from './command.ts';

/** The tool that these commands replace has shorter names for two of the actions' inputs. */
function shortened<I extends Record<'cacheDirectory' | 'workDirectory', unknown>>({
  cacheDirectory,
  workDirectory,
  ...rest
}: I): Omit<I, 'cacheDirectory' | 'workDirectory'> & { cacheDir: I['cacheDirectory']; workDir: I['workDirectory'] } {
  return { ...rest, cacheDir: cacheDirectory, workDir: workDirectory };
}

const build = defineCommand({
  name: 'build',
  description: 'Build an image from a template.',
  purpose: 'build the image',
  arguments: ['template'],
  letters: { workers: 'w', cacheDir: 'd', verbose: 'v', dotfile: 'f' },
  inputs: shortened(buildInputs),
  run({ cacheDir, workDir, ...rest }, context) {
    const inputs = { ...rest, cacheDirectory: cacheDir, workDirectory: workDir };
    return withSettings(inputs, context, (configured) => buildImage(configured, inputs));
  },
});

const validate = defineCommand({
  name: 'validate',
  description: 'Check a template, or a folder of templates.',
  purpose: 'validate the template',
  arguments: ['template'],
  inputs: { template: text('The template.'), ...GLOBAL_INPUTS },
  async run(inputs, context) {
    const { summary, problems } = await withSettings(inputs, context, (configured) =>
      validateTemplates(configured, [inputs.template]),
    );
    return { outputs: {}, summary, problems };
  },
});

const cacheClean = defineCommand({
  name: 'cache clean',
  description: 'Remove cached packages or root file systems.',
  purpose: 'clean the caches',
  arguments: [],
  inputs: { ...shortened(cleanInputs), ...GLOBAL_INPUTS },
  async run({ cacheDir, workDir, ...rest }, context) {
    const inputs = { ...rest, cacheDirectory: cacheDir, workDirectory: workDir };
    return { ...(await withSettings(inputs, context, (configured) => cleanCaches(configured, inputs))), outputs: {} };
  },
});

const configInit = defineCommand({
  name: 'config init',
  description: 'Write a settings file with the defaults.',
  purpose: 'write the settings',
  arguments: ['file'],
  inputs: { file: withDefault(SETTINGS_FILE, text('The file to write.')), ...GLOBAL_INPUTS },
  async run({ file }) {
    await mkdir(dirname(file), { recursive: true }).catch(fileError(dirname(file)));
    await writeFile(file, EXAMPLE_SETTINGS, { flag: 'wx' }).catch((error: NodeJS.ErrnoException) => {
      if (error.code === 'EEXIST')
        throw new UserError(`\`${file}\` exists, and is left as it is. Remove it, or name another file.`);
      fileError(file)(error);
    });
    return { outputs: {}, summary: { headline: `Wrote \`${file}\`` } };
  },
});

const configShow = defineCommand({
  name: 'config show',
  description: 'Print the settings that are in force.',
  purpose: 'read the settings',
  arguments: [],
  inputs: GLOBAL_INPUTS,
  run: (inputs, context) =>
    withSettings(inputs, context, async ({ settings, settingsFile }) => {
      const shown = stringify(settings).replace(/(?<=:\/\/)[^/@\s]+@/g, '***@');
      return { outputs: { document: `# From ${settingsFile ?? 'the defaults'}\n${shown}` }, summary: { headline: '' } };
    }),
});

export default [build, validate, cacheClean, configInit, configShow];
