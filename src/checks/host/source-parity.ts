import { groupBy } from '../../io/groups.ts';
import { count } from '../../io/units.ts';
import { nevraOf, type Package, sourceOf, urlOf } from '../../rpm/package.ts';
import { type CheckContext, loadOlderRepos, loadRepos, perArch, type Verdict } from '../check.ts';
import type { Finding } from '../results.ts';
import type { Target } from '../target.ts';

const nameOf = ({ source, version }: Target): string => `${source} ${version}`;

/** A file name does not hold the epoch, so it is left out: one name must be one file. */
export function compareSources(
  ours: readonly Package[],
  theirs: readonly Package[],
  other: string,
): { shared: number; findings: Finding[] } {
  const byName = groupBy(theirs, ({ name }) => name);
  const findings: Finding[] = [];
  let shared = 0;
  for (const rpm of ours) {
    const twins =
      byName
        .get(rpm.name)
        ?.filter(
          ({ version, release, arch }) => version === rpm.version && release === rpm.release && arch === rpm.arch,
        ) ?? [];
    if (twins.length > 0) shared++;
    const odd = twins.find(({ digest }) => digest !== rpm.digest);
    if (odd) {
      findings.push({
        message: `The same build has other bytes in \`${odd.repo.name}\` of ${other}.`,
        package: nevraOf(rpm),
        source: sourceOf(rpm)?.name,
        url: urlOf(rpm),
        expected: odd.digest,
        actual: rpm.digest,
      });
    }
  }
  return { shared, findings };
}

async function withPeer(context: CheckContext, arch: string, ours: Promise<Package[]>, peer: Target): Promise<Verdict> {
  const theirs = await loadRepos(context, peer.ownRepos(arch));
  const { shared, findings } = compareSources(await ours, theirs.packages, nameOf(peer));
  if (shared === 0 && theirs.unread.length === 0) {
    findings.push({
      message: `No build is shared with ${nameOf(peer)}, so the two are not the same release.`,
      url: peer.baseRepo(arch).url,
      expected: 'shared builds',
      actual: 'none',
    });
  }
  return {
    examined: `${count(shared, 'build')} shared with ${nameOf(peer)}`,
    findings: [...theirs.findings, ...findings],
  };
}

async function withPrevious(
  context: CheckContext,
  arch: string,
  ours: Promise<Package[]>,
  previous: Target,
): Promise<Verdict> {
  const theirs = await loadOlderRepos(context, previous.ownRepos(arch));
  if (!theirs) return { skipped: `${nameOf(previous)} is no longer at \`${previous.expand('{root}', arch)}\`` };
  const { shared, findings } = compareSources(await ours, theirs.packages, nameOf(previous));
  return {
    examined: `${count(shared, 'build')} shared with ${nameOf(previous)}`,
    findings: [...theirs.findings, ...findings],
  };
}

export const sourceParity = perArch(async (context, arch) => {
  const { target } = context;
  const { peer, previous } = target.sourceSettings;
  const loading = loadRepos(context, target.ownRepos(arch));
  const ours = loading.then(({ packages }) => packages);
  const [{ findings }, , ...verdicts] = await Promise.all([
    loading,
    ours,
    ...(peer ? [withPeer(context, arch, ours, target.sibling(peer, target.version))] : []),
    ...(previous && target.previousMinor
      ? [withPrevious(context, arch, ours, target.sibling(previous, target.previousMinor))]
      : []),
  ]);
  const detail = verdicts.map((verdict) => ('skipped' in verdict ? verdict.skipped : verdict.examined)).join('; ');
  if (findings.length === 0 && verdicts.every((verdict) => 'skipped' in verdict)) return { skipped: `${detail}.` };
  return {
    examined: detail,
    findings: [...findings, ...verdicts.flatMap((verdict) => ('skipped' in verdict ? [] : verdict.findings))],
  };
});
