import { UserError } from '../io/errors.ts';
import { groupBy } from '../io/groups.ts';
import { httpUrl } from '../io/http.ts';
import { nameList } from '../io/units.ts';
import { isModular, type Package } from '../rpm/package.ts';
import { compareEvr, evrOf, newest } from '../rpm/version.ts';
import { type CheckContext, loadOlderRepos, loadRepos, type Verdict } from './check.ts';
import type { Change, Finding } from './results.ts';
import type { Target } from './target.ts';

const KINDS: readonly Change['kind'][] = ['downgraded', 'removed', 'added', 'upgraded'];

/** Compares the newest build of each name and architecture. A move to another repository is no change. */
export function listChanges(arch: string, before: readonly Package[], after: readonly Package[]): Change[] {
  // A module's stream may rightly be older than the plain package of the same name.
  const latest = (packages: readonly Package[]): Map<string, [Package, ...Package[]]> =>
    groupBy(packages, (rpm) => `${rpm.name}.${rpm.arch}${isModular(rpm) ? ' (module)' : ''}`);
  const [old, now] = [latest(before), latest(after)];
  const changes = [...new Set([...old.keys(), ...now.keys()])].sort().flatMap((name): Change[] => {
    const [from, to] = [newest(old.get(name) ?? []), newest(now.get(name) ?? [])];
    const order = from && to ? compareEvr(to, from) : undefined;
    const kind = order === undefined ? (to ? 'added' : 'removed') : order > 0 ? 'upgraded' : 'downgraded';
    return order === 0 ? [] : [{ arch, kind, package: name, from: from && evrOf(from), to: to && evrOf(to) }];
  });
  return KINDS.flatMap((kind) => changes.filter((change) => change.kind === kind));
}

/** Where the release named by `previous` may be, in order. Uses no network. */
export function previousCandidates(target: Target, previous: string): Target[] {
  if (httpUrl(previous)) return [target.sibling(target.source, target.previousMinor ?? target.version, previous)];
  if (!/^\d+(\.\d+)?$/.test(previous) || previous.split('.')[0] !== target.major) {
    throw new UserError(
      `The input \`previous\` must be a version such as \`${target.major}.0\`, of the same major version, or the URL of a release's root, not \`${previous}\`. In YAML, quote it.`,
    );
  }
  const roots = target.profile['previous-roots'];
  return roots.length > 0
    ? roots.map((root) => target.sibling(target.source, previous, root))
    : [target.sibling(target.source, previous)];
}

export async function compareWithPrevious(
  context: CheckContext,
  arch: string,
  candidates: readonly Target[],
): Promise<Verdict & { changes: Change[] }> {
  const { target } = context;
  const flat = target.flatRepo(arch);
  if (target.repos(arch).length === 0)
    return { skipped: 'This architecture has none of the selected repositories.', changes: [] };

  for (const previous of candidates) {
    const before = await loadOlderRepos(context, previous.repos(arch));
    if (!before) continue;
    const after = await loadRepos(context, [...target.repos(arch), ...(flat ? [flat] : [])]);
    const findings = [...before.findings, ...after.findings];
    // A repository that cannot be read would falsify the list.
    if (findings.some(({ warning }) => !warning)) return { examined: 'Nothing', findings, changes: [] };

    // The root under a flat repository is still the release before, whose newer build would hide a downgrade.
    const rebuilt = new Set(after.packages.filter(({ repo }) => repo.url === flat?.url).map(({ name }) => name));
    const current = after.packages.filter(({ name, repo }) => repo.url === flat?.url || !rebuilt.has(name));
    const changes = listChanges(arch, before.packages, current);
    const of = (kind: Change['kind']): Change[] => changes.filter((change) => change.kind === kind);
    const downgrades = of('downgraded').map(
      (change): Finding => ({
        message: 'It is older than in the previous release, so `dnf upgrade` will not install it.',
        package: change.package,
        expected: `at least ${change.from}`,
        actual: change.to,
        warning: true,
      }),
    );
    const examined = `${KINDS.map((kind) => `${of(kind).length} ${kind}`).join(', ')} since \`${previous.expand('{root}', arch)}\``;
    return { examined, findings: [...findings, ...downgrades], changes };
  }
  throw new UserError(
    `The previous release is not at ${nameList(candidates.map((each) => each.expand('{root}', arch)))}. Give its root as a URL in \`previous\`.`,
  );
}
