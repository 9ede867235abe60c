import { groupBy } from '../../io/groups.ts';
import { count } from '../../io/units.ts';
import { isModular, nevraOf, type Package, sourceOf, urlOf } from '../../rpm/package.ts';
import { compareEvr, evrOf, newest } from '../../rpm/version.ts';
import { loadRepos, perArch } from '../check.ts';
import type { Finding } from '../results.ts';

export function olderBuilds(packages: readonly Package[]): { sources: number; findings: Finding[] } {
  const files = groupBy(
    packages.filter((rpm) => !isModular(rpm)),
    ({ source }) => source,
  );
  const builds = [...files.values()].flatMap((binaries) => {
    const source = sourceOf(binaries[0]);
    return source ? [{ ...source, binaries }] : [];
  });
  const byName = groupBy(builds, ({ name }) => name);
  const findings = [...byName.values()]
    .filter((each) => each.length > 1)
    .sort(([a], [b]) => (a.name < b.name ? -1 : 1))
    .flatMap((each) => {
      const best = newest(each);
      return each
        .filter((build) => compareEvr(build, best) !== 0)
        .flatMap((build) =>
          build.binaries.map((rpm) => ({
            message: `\`${rpm.repo.name}\` has it from an older build of its source.`,
            package: nevraOf(rpm),
            source: build.name,
            url: urlOf(rpm),
            expected: evrOf(best),
            actual: evrOf(build),
          })),
        );
    });
  return { sources: byName.size, findings };
}

export const srpmConsistency = perArch(async (context, arch) => {
  const loaded = await loadRepos(context, context.target.ownRepos(arch));
  const { sources, findings } = olderBuilds(loaded.packages);
  if (sources === 0 && loaded.unread.length === 0) return { skipped: 'No package names its source package.' };
  return { examined: count(sources, 'source package'), findings: [...loaded.findings, ...findings] };
});
