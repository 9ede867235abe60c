import { existsSync } from 'node:fs';
import { mkdir, rmdir, writeFile } from 'node:fs/promises';
import { dirname, join, resolve } from 'node:path';
import { dotfileOf } from '../build/documents/dotfile.ts';
import { baseNameOf, commitOf } from '../build/documents/release.ts';
import { checkPrivileges, checkSpace, toolsFor } from '../build/host.ts';
import type { Built, Order } from '../build/order.ts';
import { packagesIn } from '../build/packages/cache.ts';
import { findSources } from '../build/packages/sources.ts';
import { asRoot } from '../build/privileged.ts';
import { packageCacheOf } from '../build/settings.ts';
import { readSigning } from '../build/signing.ts';
import { readTemplate } from '../build/template/read.ts';
import type { Recipe } from '../build/template/recipe.ts';
import { fileError, refuse, together } from '../io/errors.ts';
import { digestOf } from '../io/hashing.ts';
import { provideTools } from '../io/host-tools.ts';
import type { Environment } from '../io/task.ts';
import type { Result } from '../runtime/action.ts';
import { flag, integer, list, matching, optional, text, type Values } from '../runtime/inputs.ts';
import {
  type Configured,
  cacheDirectory,
  callerOf,
  HOST_ARCH,
  installTools,
  mayInstall,
  settingsInputs,
  targetsOf,
  workDirectory,
} from './build-settings.ts';
import { imageSummary } from './image-summary.ts';
import { restoreFromGitHub } from './shared-cache.ts';

const PASSED_ON = /^(PATH|SOURCE_DATE_EPOCH|SSL_CERT_(FILE|DIR)|(https?|all|no)_proxy)$/i;

export const buildInputs = {
  template: text('The image template.'),
  outputDirectory: optional(
    text('Where the build goes. By default `<work-directory>/<os-dist-arch>/imagebuild/<systemConfig.name>`.'),
  ),
  baseName: optional(
    matching(
      'What the names of its files begin with. By default `<name>-<arch>-<version>-<commit>`.',
      /^\w[\w.+-]*$/,
      'letters, digits and `._+-`',
    ),
  ),
  qcow2: flag('Also write the disk as QCOW2, as Oracle needs it, though the template lists no such artifact.'),
  mirror: list("URLs in place of the distribution's repositories. For apt, each may be followed by a suite."),
  mirrorKey: list("Paths or URLs of the keys that sign `mirror`, in place of the distribution's."),
  reuseRoot: flag(
    'Keep the installed packages, and start from them when the same are asked for again. They are not updated.',
  ),
  dotfile: optional(text('A file for the graph of the installed packages, in the DOT language.')),
  systemPackagesOnly: flag('Limit that graph to `systemConfig.packages` and what they need.'),
  installTools,
  workers: optional(integer("How many downloads run at once. In place of the settings'.", 1, 100)),
  cacheDirectory,
  workDirectory,
  verbose: flag('The same as `log-level: debug`.'),
  ...settingsInputs,
};

type BuildInputs = Values<typeof buildInputs>;

/** The job's secrets are none of the packages' or the template's business. */
function toolEnvironment(env: Environment, temporary: string | undefined): Environment {
  const passed = Object.entries(env).filter(([name]) => PASSED_ON.test(name));
  // apt reads the proxy variables only in lower case.
  const lowered = passed.flatMap(([name, value]) => (/_PROXY$/.test(name) ? [[name.toLowerCase(), value]] : []));
  return { ...Object.fromEntries([...lowered, ...passed]), HOME: '/root', LC_ALL: 'C.UTF-8', TMPDIR: temporary };
}

async function readRecipe(context: Configured, inputs: BuildInputs): Promise<{ recipe: Recipe; problems: string[] }> {
  const { recipe, errors, obstacles, warnings } = await readTemplate(
    inputs.template,
    await targetsOf(context),
    context.env.SECURE_BOOT_DB_KEY !== undefined,
  );
  const problems = [
    ...errors,
    ...obstacles,
    ...(inputs.systemPackagesOnly && !inputs.dotfile
      ? ['`system-packages-only` has no effect without `dotfile`. Give both, or neither.']
      : []),
    ...(inputs.mirrorKey.length > 0 && inputs.mirror.length === 0
      ? ['`mirror-key` has no effect without `mirror`. Give both, or neither.']
      : []),
    ...(inputs.qcow2 && recipe && !recipe.layout
      ? [`An \`${recipe.imageType}\` image is no disk, so there is no QCOW2 of it. Leave \`qcow2\` out.`]
      : []),
  ];
  if (!recipe) refuse(problems);
  for (const warning of warnings) context.log.warn(warning);
  if (existsSync(join(context.settings.config_dir, 'osv'))) {
    context.log.warn(
      `The defaults in \`${join(context.settings.config_dir, 'osv')}\` are not read. Those of \`targets.yml\` apply.`,
    );
  }
  for (const { password } of recipe?.users ?? []) context.log.mask(password ?? '');
  return { recipe: recipe as Recipe, problems };
}

/** Everything that can fail before a package is downloaded, reported together. */
async function prepare(context: Configured, inputs: BuildInputs): Promise<Order> {
  const { settings } = context;
  const { recipe, problems } = await readRecipe(context, inputs);
  const caller = callerOf(context);
  const work = resolve(settings.work_dir, recipe.id);
  const output = resolve(inputs.outputDirectory ?? join(work, 'imagebuild', recipe.about.configuration));
  const folders = { cache: resolve(packageCacheOf(settings), recipe.id), work, output };
  const env = toolEnvironment(caller.env, settings.temp_dir ? resolve(settings.temp_dir) : undefined);
  const mirror =
    inputs.mirror.length > 0 ? { urls: inputs.mirror, keys: inputs.mirrorKey } : settings.mirrors?.[recipe.dist];
  const native = recipe.arch === HOST_ARCH;
  const tools = toolsFor(recipe, { native, qcow2: inputs.qcow2, ownKeys: Boolean(mirror?.keys?.length) });
  const install = mayInstall(inputs.installTools, context) && problems.length === 0;

  const [, signing] = await together([
    Promise.resolve().then(() => refuse(problems)),
    recipe.signing && problems.length === 0 ? readSigning(recipe.signing, context.env.SECURE_BOOT_DB_KEY) : undefined,
    provideTools(context, env, tools, { install, root: caller.uid === 0 }),
    checkPrivileges(context, caller),
    checkSpace(recipe, folders),
  ]);
  const commit = commitOf(context.env);
  // Under sudo, the output is for the user who called it.
  const { SUDO_UID = caller.uid, SUDO_GID = caller.gid } = caller.uid === 0 ? context.env : {};
  return {
    recipe: { ...recipe, files: recipe.files.map(({ local, final }) => ({ local: resolve(local), final })) },
    baseName: inputs.baseName ?? baseNameOf(recipe, commit),
    ...(await findSources(context, env, recipe, { mirror, native })),
    ...{ signing, commit, folders, env, workers: settings.workers, reuseRoot: inputs.reuseRoot, qcow2: inputs.qcow2 },
    verbose: settings.logging.level === 'debug',
    owner: { uid: Number(SUDO_UID), gid: Number(SUDO_GID) },
  };
}

export async function buildImage(context: Configured, inputs: BuildInputs): Promise<Result<string>> {
  const order = await prepare(context, inputs);
  const { recipe, folders, baseName } = order;
  const newOutput = !existsSync(folders.output);
  for (const folder of [
    folders.cache,
    folders.work,
    order.env.TMPDIR,
    inputs.dotfile && dirname(inputs.dotfile),
    folders.output,
  ]) {
    if (folder) await mkdir(folder, { recursive: true }).catch(fileError(folder));
  }
  const shared = await restoreFromGitHub(context, folders.cache, `packages-${recipe.id}`);
  const built = (await asRoot(context, callerOf(context), { build: order }).catch(async (error: unknown) => {
    if (newOutput) await rmdir(folders.output).catch(() => {});
    throw error;
  })) as Built;
  await shared?.save(
    digestOf('sha256', [...(await packagesIn(folders.cache)).keys()].join())
      .toString('hex')
      .slice(0, 16),
  );
  if (inputs.dotfile)
    await writeFile(inputs.dotfile, dotfileOf(recipe, built.packages, inputs.systemPackagesOnly)).catch(
      fileError(inputs.dotfile),
    );

  const { image, qcow2, rootHash, downloaded } = built;
  const [manifest, sbom] = ['manifest', 'spdx.json'].map((ending) => join(folders.output, `${baseName}.${ending}`));
  return {
    outputs: { image, qcow2, directory: folders.output, baseName, manifest, sbom, rootHash, downloaded },
    summary: imageSummary(order, built),
  };
}
