import { refuse } from '../io/errors.ts';
import { nameList } from '../io/units.ts';
import {
  ALL_ARCHES,
  CHANGES,
  CHECK_IDS,
  type CheckId,
  CONTAINER_CHECKS,
  CROSS_ARCH_CHECKS,
  OPT_IN_CHECKS,
  WHOLE_RELEASE_CHECKS,
} from './ids.ts';
import type { Plan } from './results.ts';
import type { Target } from './target.ts';

const STANDARD = CHECK_IDS.filter((id) => !OPT_IN_CHECKS.includes(id));
const GROUPS = new Map<string, readonly CheckId[]>([
  ['all', STANDARD],
  ['host', STANDARD.filter((id) => !CONTAINER_CHECKS.includes(id))],
  ['container', CONTAINER_CHECKS],
  ...CHECK_IDS.map((id) => [id, [id]] as const),
]);

export function selectChecks(names: readonly string[]): CheckId[] {
  const groups = names.map((name) => GROUPS.get(name.toLowerCase()));
  refuse(
    names.flatMap((name, index) =>
      groups[index] ? [] : `There is no check \`${name}\`. Choose from ${nameList([...GROUPS.keys()], 20)}.`,
    ),
  );
  return CHECK_IDS.filter((id) => groups.some((group) => group?.includes(id)));
}

/** What a check needs and the profile or the selection does not have. */
function lack(target: Target, check: CheckId, arch: string): string | undefined {
  const { profile, sourceSettings } = target;
  const needs = (key: string, value: unknown): string | undefined =>
    value ? undefined : `The profile has no \`${key}\`.`;
  const packages = needs('packages', profile.packages);
  const repos = target.repos(arch).length > 0 ? undefined : 'This architecture has none of the selected repositories.';
  const system = needs('os', profile.os) ?? packages;
  switch (check) {
    case 'resolve':
      return needs('image', target.image(arch, 'image')) ?? repos;
    case 'os-release':
      return needs('image', target.image(arch, 'image')) ?? system;
    case 'upgrade':
      if (!target.hasMinor) return 'A major version alone has no previous minor version.';
      if (!target.previousMinor) return `${target.version} is the first minor version.`;
      return needs('previous-image', target.image(arch, 'previous-image')) ?? system;
    case 'repos-package':
    case 'release-parity':
      return packages;
    case 'mirrorlist':
      return packages ?? repos;
    case 'repomd-signature':
      return repos;
    case 'iso-checksums':
      return needs('iso', profile.iso);
    case 'iso-presence':
      return needs('iso', profile.iso) ?? needs('iso-index', sourceSettings['iso-index']);
    case 'source-parity':
      return sourceSettings.peer || (sourceSettings.previous && target.previousMinor)
        ? undefined
        : 'There is neither another source of this version nor a previous minor version to compare with.';
    default:
      return undefined;
  }
}

function archesOf(target: Target, check: CheckId): readonly string[] {
  if (CROSS_ARCH_CHECKS.includes(check)) return [ALL_ARCHES];
  return WHOLE_RELEASE_CHECKS.includes(check) ? target.allArches : target.arches;
}

/** Which results a run will have, and which of them are skipped whatever the servers say. */
export function planChecks(target: Target, checks: readonly CheckId[], withChanges: boolean): Plan {
  const { profile, source, version, baseUrl } = target;
  const cells = checks.flatMap((check) =>
    archesOf(target, check).map((arch) => ({
      check,
      arch,
      skipped: target.sourceSettings.skip[check] ?? target.archSettings(arch).skip[check] ?? lack(target, check, arch),
    })),
  );
  const changes = withChanges ? target.arches.map((arch) => ({ check: CHANGES, arch }) as const) : [];
  return { format: 1, release: { title: profile.title, source, version, baseUrl }, cells: [...cells, ...changes] };
}
