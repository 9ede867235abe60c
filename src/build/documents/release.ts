import type { Environment } from '../../io/task.ts';
import { ARCH_NAMES } from '../targets.ts';
import type { Recipe } from '../template/recipe.ts';

function cnameOf({ name, arch, version }: Recipe): string {
  return `${name}-${ARCH_NAMES[arch].debarch}-${version}`;
}

/** Outside GitHub, a build is `local`. */
export function commitOf({ GITHUB_SHA = '' }: Environment): string | undefined {
  return /^[0-9a-f]{40,64}$/.exec(GITHUB_SHA)?.[0];
}

function shortCommit(commit: string | undefined): string {
  return commit?.slice(0, 8) ?? 'local';
}

/** As Garden Linux names a build. */
export function baseNameOf(recipe: Recipe, commit: string | undefined): string {
  return `${cnameOf(recipe)}-${shortCommit(commit)}`;
}

export function releaseFileOf(recipe: Recipe, commit: string | undefined): string {
  const flags = [
    ...(recipe.verity ? ['_verity'] : []),
    ...(recipe.signing ? ['_signed'] : []),
    ...(recipe.imageType === 'raw' ? [] : [`_${recipe.imageType}`]),
  ];
  const fields = {
    CNAME: cnameOf(recipe),
    VERSION: recipe.version,
    COMMIT_ID: shortCommit(commit),
    COMMIT_ID_LONG: commit ?? 'local',
    PLATFORM: 'generic',
    FEATURES: ['generic', recipe.dist, ...flags].join(),
    FEATURES_PLATFORMS: 'generic',
    FEATURES_ELEMENTS: recipe.dist,
    FEATURES_FLAGS: flags.join(),
  };
  return Object.entries(fields)
    .map(([key, value]) => `GARDENLINUX_${key}="${value}"\n`)
    .join('');
}

/** These say what an image requires. A signed one boots without Secure Boot too. */
export function requirementsOf({ arch, bootloader, imageType }: Recipe): string {
  return `arch=${ARCH_NAMES[arch].debarch}\nuefi=${bootloader !== 'bios' && imageType !== 'img'}\nsecureboot=false\ntpm2=false\n`;
}
