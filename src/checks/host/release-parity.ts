import { unique } from '../../io/groups.ts';
import { count, nameList } from '../../io/units.ts';
import { nevraOf, type Package, urlOf } from '../../rpm/package.ts';
import { compareEvr, evrOf, newest } from '../../rpm/version.ts';
import { loadRepos, perArch } from '../check.ts';
import type { Finding } from '../results.ts';
import { newestBuild } from '../shipped.ts';

export const releaseParity = perArch(async (context) => {
  const { target } = context;
  const { release = '', repos = '' } = target.profile.packages ?? {};
  const bases = target.allArches.map((arch) => target.baseRepo(arch));
  const { unread, findings } = await loadRepos(context, bases);
  const readable = bases.filter((base) => !unread.includes(base));
  const names = unique([release, repos]);

  for (const name of names) {
    const builds: Package[] = [];
    for (const { arch, name: repo, url } of readable) {
      const rpm = await newestBuild(context, arch, name);
      if (rpm) builds.push(rpm);
      else
        findings.push({
          message: `\`${repo}/${arch}\` lacks the package.`,
          package: name,
          url,
          expected: name,
          actual: 'none',
        });
    }
    const right = (rpm: Package): boolean => name !== release || target.isVersion(rpm.version);
    const best = newest(builds.filter(right));
    for (const rpm of builds) {
      const about: Partial<Finding> = { package: nevraOf(rpm), url: urlOf(rpm) };
      if (!right(rpm))
        findings.push({
          message: `\`${rpm.repo.arch}\` has the release package of another version.`,
          ...about,
          expected: target.version,
          actual: rpm.version,
        });
      else if (best && compareEvr(rpm, best) !== 0) {
        findings.push({
          message: `\`${rpm.repo.arch}\` lags behind \`${best.repo.arch}\`.`,
          ...about,
          expected: evrOf(best),
          actual: evrOf(rpm),
        });
      }
    }
  }
  return { examined: `${nameList(names)} on ${count(readable.length, 'architecture')}`, findings };
});
