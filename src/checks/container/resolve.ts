import { UserError } from '../../io/errors.ts';
import { once } from '../../io/once.ts';
import type { Finished } from '../../io/process.ts';
import { count, nameList } from '../../io/units.ts';
import type { MajorSettings } from '../../profile/release-check.ts';
import { type Repository, urlIn } from '../../rpm/package.ts';
import type { Check, CheckContext, Verdict } from '../check.ts';
import type { Finding } from '../results.ts';
import type { Target } from '../target.ts';
import { isNative, NATIVE_PLATFORM } from './engine.ts';
import { type DnfRepo, dnfRepo, enabledRepos, noReply, pythonScript, repliesOf } from './script.ts';

const PROGRAM = new URL('./resolve.py', import.meta.url);
const SECONDS_PER_ARCH = 600;

/** A package that dnf left out. Beyond the first few hundred, it has neither `broken` nor `conflicts`. */
export interface Skipped {
  name: string;
  nevra: string;
  repo: string;
  location: string;
  /** The solver's words, when it cannot be installed even alone. */
  broken?: string;
  conflicts?: string[];
  needsDisabled?: true;
}

interface Solved {
  total: number;
  skipped: Skipped[];
  present: string[];
  /** Not tried, since another package obsoletes them. */
  replaced: (Skipped & { by: string })[];
  /** How many are in module streams that are not the default. */
  hidden: number;
}

type Reply = { arch: string } & ({ error: string } | Solved);

interface Job {
  arch: string;
  forcearch: boolean;
  repos: DnfRepo[];
  /** Ids of the repositories whose packages are tried. */
  selected: string[];
  /** Ids of those that a fresh system has switched off. */
  disabled: string[];
}

function reasonOf({ broken, conflicts, needsDisabled }: Skipped): Pick<Finding, 'message' | 'expected' | 'actual'> {
  const values = broken ? { expected: 'all dependencies met', actual: broken } : {};
  if (needsDisabled)
    return { message: 'It is in an enabled repository, and needs a package from a disabled one.', ...values };
  if (broken !== undefined) return { message: 'It has broken dependencies.', ...values };
  if (conflicts?.length) return { message: `It conflicts with ${nameList(conflicts)}.` };
  return { message: 'It cannot be installed together with the other packages.' };
}

/** `present` has those names of the allow-list that were installed. */
export function applyAllowList(
  skipped: readonly Skipped[],
  present: readonly string[],
  allowed: MajorSettings['allow-unresolved'],
): { left: Skipped[]; unused: string[] } {
  const covers = (entry: string | string[], { name, broken }: Skipped): boolean =>
    typeof entry === 'string'
      ? entry === name
      : entry.includes(name) && broken === undefined && entry.some((other) => present.includes(other));
  return {
    left: skipped.filter((rpm) => !allowed.some((entry) => covers(entry, rpm))),
    unused: allowed
      .filter((entry) => !skipped.some(({ name }) => [entry].flat().includes(name)))
      .map((entry) => [entry].flat().join(', ')),
  };
}

/** Where an architecture is resolved: in one native container for all, unless dnf cannot pretend to be it. */
function placeOf(target: Target, arch: string): { image: string; platform: string; forcearch: boolean } {
  const { forcearch, platform = NATIVE_PLATFORM } = target.archSettings(arch);
  const own = target.image(arch, 'image') ?? '';
  if (!forcearch) return { image: own, platform, forcearch };
  const native = target.allArches.find((each) => target.archSettings(each).platform === NATIVE_PLATFORM);
  return { image: target.image(native ?? arch, 'image') ?? own, platform: NATIVE_PLATFORM, forcearch };
}

export function resolveNeedsEmulation(target: Target, arch: string): boolean {
  return !isNative(placeOf(target, arch).platform);
}

async function prepare(
  context: CheckContext,
  arch: string,
): Promise<{ job: Job; repos: Repository[]; findings: Finding[] }> {
  const { target } = context;
  const names = (repos: Repository[]): string[] => repos.map(({ name }) => name);
  const flat = [target.flatRepo(arch)].flatMap((repo) => repo ?? []);
  const [selected, enabled] = [names(target.repos(arch)), names(await enabledRepos(context, arch))];
  const base = target.baseRepoName;
  const own = target.allRepos(arch).filter(({ name }) => [...selected, ...enabled, base].includes(name));
  const foreign = target.profile.dependencies.map((url, index) => ({
    name: `dependency-${index + 1}`,
    arch,
    url: target.expand(url, arch),
  }));
  const repos = [...own, ...flat, ...foreign];
  const ids = (some: Repository[]): string[] => some.map((repo) => dnfRepo(context, repo).id);
  const job = {
    arch,
    forcearch: placeOf(target, arch).forcearch,
    repos: repos.map((repo) => dnfRepo(context, repo)),
    selected: ids([...target.repos(arch), ...flat]),
    disabled: ids(own.filter(({ name }) => name !== base && !enabled.includes(name))),
  };
  const findings = enabled.includes(base)
    ? []
    : [
        {
          message: `The shipped \`.repo\` files do not enable \`${base}\`.`,
          package: target.profile.packages?.repos,
          expected: 'enabled=1',
          actual: 'disabled or absent',
        },
      ];
  return { job, repos, findings };
}

export const resolve: Check = (context, arches) => {
  const { target } = context;
  const allowed = target.majorSettings['allow-unresolved'];
  const prepared = once((arch) => prepare(context, arch));
  const keyOf = (arch: string): string => `${placeOf(target, arch).image} ${placeOf(target, arch).platform}`;

  const container = once(async (key): Promise<Finished> => {
    const together = arches.filter((arch) => keyOf(arch) === key);
    const jobs = (await Promise.allSettled(together.map(prepared))).flatMap((outcome) =>
      outcome.status === 'fulfilled' ? outcome.value.job : [],
    );
    const settings = { jobs, release: target.major, seconds: SECONDS_PER_ARCH, watched: allowed.flat() };
    return (await context.engine()).run({
      ...placeOf(target, together[0] ?? ''),
      purpose: `resolve ${jobs.map(({ arch }) => arch).join(', ')}`,
      script: await pythonScript(context, PROGRAM, settings),
      timeoutMs: (jobs.length * SECONDS_PER_ARCH + 60) * 1000,
    });
  });

  return arches.map(async (arch): Promise<Verdict> => {
    await context.engine();
    const { job, repos, findings } = await prepared(arch);
    const finished = await container(keyOf(arch));
    const reply = repliesOf<Reply>(finished).find((each) => each.arch === arch);
    if (!reply) throw noReply(placeOf(target, arch).image, finished);
    if ('error' in reply) throw new UserError(`dnf failed: ${reply.error}`);
    if (reply.total === 0) findings.push({ message: 'The repositories have no package for this architecture.' });

    const { left, unused } = applyAllowList(reply.skipped, reply.present, allowed);
    const about = (rpm: Skipped): Partial<Finding> => {
      const repo = repos[job.repos.findIndex(({ id }) => id === rpm.repo)];
      return { package: rpm.nevra, url: repo && urlIn(repo, rpm.location) };
    };
    const skipped = left.map((rpm): Finding => ({ ...about(rpm), ...reasonOf(rpm) }));
    const replaced = reply.replaced.map(
      (rpm): Finding => ({
        ...about(rpm),
        message: `It was not tried, since \`${rpm.by}\` obsoletes it.`,
        warning: true,
      }),
    );
    const hidden = reply.hidden > 0 ? `, and not the ${count(reply.hidden, 'package')} of other module streams` : '';
    const stale = unused.map(
      (names): Finding => ({
        message: 'It is not skipped here. If that holds for every architecture, remove it from `allow-unresolved`.',
        package: names,
        warning: true,
      }),
    );
    return {
      examined: `${count(reply.total, 'package')} in ${count(job.selected.length, 'repository')}${hidden}`,
      findings: [...findings, ...skipped, ...replaced, ...(target.hasAllRepos ? stale : [])],
    };
  });
};
