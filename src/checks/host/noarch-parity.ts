import { groupBy, unique } from '../../io/groups.ts';
import { count, nameList } from '../../io/units.ts';
import type { MajorSettings } from '../../profile/release-check.ts';
import { isModular, nevraOf, type Package, sourceOf, urlOf } from '../../rpm/package.ts';
import { compareEvr, evrOf, newest } from '../../rpm/version.ts';
import { loadRepos, perArch } from '../check.ts';
import type { Finding } from '../results.ts';

type Copies = readonly [Package, ...Package[]];
type AllowList = MajorSettings['allow-lagging'];

const placeOf = ({ repo }: Package): string => `${repo.name}/${repo.arch}`;
const about = (rpm: Package): Partial<Finding> => ({
  package: nevraOf(rpm),
  source: sourceOf(rpm)?.name,
  url: urlOf(rpm),
});

/** One build must be one file. The file that most places have is taken for the right one. */
function otherBytes(copies: Copies): Finding[] {
  if (copies.every(({ digest }) => digest === copies[0].digest)) return [];
  const [usual = copies, ...odd] = [...groupBy(copies, ({ digest }) => digest).values()].sort(
    (a, b) => b.length - a.length,
  );
  return odd.flat().map((rpm) => ({
    message: `\`${placeOf(rpm)}\` has other bytes for this build than ${nameList(usual.map(placeOf), 3)}.`,
    ...about(rpm),
    expected: usual[0].digest,
    actual: rpm.digest,
  }));
}

/** All architectures that have a name in a repository must have the same newest build. `excused` hears who need not. */
function lagging(builds: Copies, mayLag: (rpm: Package) => boolean, excused: (rpm: Package) => void): Finding[] {
  const latest = [...groupBy(builds, ({ repo }) => repo.arch).values()].map((each) => newest(each));
  const strict = latest.filter((rpm) => !mayLag(rpm));
  const best = newest(strict) ?? newest(builds);
  const differing = latest.filter((rpm) => compareEvr(rpm, best) !== 0);
  for (const rpm of differing) if (!strict.includes(rpm)) excused(rpm);
  return differing
    .filter((rpm) => strict.includes(rpm))
    .map((rpm) => ({
      message: `\`${placeOf(rpm)}\` lags behind \`${best.repo.arch}\`.`,
      ...about(rpm),
      expected: evrOf(best),
      actual: evrOf(rpm),
    }));
}

/** `flat` packages have lost their repository's name, so an entry for any repository counts. */
export function compareNoarch(
  packages: readonly Package[],
  allowed: AllowList,
  flat: boolean,
): { compared: number; findings: Finding[]; unused: Finding[] } {
  const entries = Object.entries(allowed).flatMap(([arch, repos]) =>
    Object.entries(repos).flatMap(([repo, names]) => names.map((name) => ({ arch, repo, name }))),
  );
  const keyOf = (arch: string, repo: string, name: string): string => `${arch} ${flat ? '' : repo} ${name}`;
  const allowedKeys = new Set(entries.map(({ arch, repo, name }) => keyOf(arch, repo, name)));
  const used = new Set<string>();
  const entryFor = ({ repo, name }: Package): string => keyOf(repo.arch, repo.name, name);

  let compared = 0;
  const findings: Finding[] = [];
  const noarch = packages.filter((rpm) => rpm.arch === 'noarch' && !isModular(rpm));
  for (const builds of groupBy(noarch, ({ name }) => name).values()) {
    if (builds.length === 1) continue;
    compared++;
    const [first] = builds;
    if (builds.every((rpm) => rpm.digest === first.digest && compareEvr(rpm, first) === 0)) continue;
    for (const copies of groupBy(builds, evrOf).values()) findings.push(...otherBytes(copies));
    for (const inRepo of groupBy(builds, ({ repo }) => repo.name).values()) {
      findings.push(
        ...lagging(
          inRepo,
          (rpm) => allowedKeys.has(entryFor(rpm)),
          (rpm) => used.add(entryFor(rpm)),
        ),
      );
    }
  }
  const unused = entries
    .filter(({ arch, repo, name }) => !used.has(keyOf(arch, repo, name)))
    .map(
      ({ arch, repo, name }): Finding => ({
        message: `It no longer lags in \`${repo}/${arch}\`. Remove it from \`allow-lagging\`.`,
        package: name,
        warning: true,
      }),
    );
  const bySource = groupBy(findings, ({ source }) => source ?? '');
  return { compared, findings: [...bySource.keys()].sort().flatMap((source) => bySource.get(source) ?? []), unused };
}

export const noarchParity = perArch(async (context) => {
  const { target } = context;
  const repos = target.allArches.flatMap((arch) => target.ownRepos(arch));
  const loaded = await loadRepos(context, repos);
  const flat = target.sourceSettings.flat[target.major] !== undefined;
  const { compared, findings, unused } = compareNoarch(loaded.packages, target.majorSettings['allow-lagging'], flat);
  const complete = loaded.unread.length === 0;
  if (compared === 0 && complete) return { skipped: 'No noarch package is in more than one place.' };
  return {
    examined: `${count(compared, 'noarch package')} on ${count(unique(repos.map(({ arch }) => arch)).length, 'architecture')}`,
    // An entry may be for a repository that was not read.
    findings: [...loaded.findings, ...findings, ...(complete && !flat ? unused : [])],
  };
});
