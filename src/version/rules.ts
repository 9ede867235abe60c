import { parse, rcompare, type SemVer } from 'semver';
import { unique } from '../io/groups.ts';
import { nameList } from '../io/units.ts';

const CANDIDATE = /^(rc|n)\d+$/;

/** The commit of each tag, by its name. */
export type Tags = ReadonlyMap<string, string>;

export interface Tagged {
  name: string;
  version: SemVer;
  commit: string;
}

/** Strictly by SemVer. The library alone would take a leading `v` or `=`. */
export function parseVersion(text: string): SemVer | undefined {
  return (/^\d\S*$/.test(text) && parse(text)) || undefined;
}

function isPlain({ prerelease, build }: SemVer): boolean {
  return prerelease.length + build.length === 0;
}

/** `-rcN` and `-nN`, which some projects tag. */
export function isCandidate({ prerelease, build }: SemVer): boolean {
  return build.length === 0 && CANDIDATE.test(prerelease.join('.'));
}

export function isRelease(version: SemVer, candidates: boolean): boolean {
  return isPlain(version) || (candidates && isCandidate(version));
}

export function coreOf({ major, minor, patch }: SemVer): string {
  return `${major}.${minor}.${patch}`;
}

/** The tags of one component, with and without `v`, newest first. */
export function historyOf(tags: Tags, prefix: string): Tagged[] {
  return [...tags]
    .flatMap(([name, commit]) => {
      const version = name.startsWith(prefix) && parseVersion(name.slice(prefix.length).replace(/^v/, ''));
      return version ? { name, version, commit } : [];
    })
    .sort((a, b) => rcompare(a.version, b.version));
}

export function releasesIn(history: readonly Tagged[]): Tagged[] {
  return history.filter(({ version }) => isPlain(version));
}

/** Each version that has its predecessor and is not released, newest first. Undefined when any will do. */
export function acceptedAfter(history: readonly Tagged[]): string[] | undefined {
  if (history.length === 0) return undefined;
  const releases = releasesIn(history).map(({ version }) => version);
  // A pre-release is nobody's parent, but it has settled what the first release is.
  if (releases.length === 0) return unique(history.map(({ version }) => coreOf(version)));
  const released = new Set(releases.map(coreOf));
  const next = releases.flatMap(({ major, minor, patch }) => [
    `${major + 1}.0.0`,
    `${major}.${minor + 1}.0`,
    `${major}.${minor}.${patch + 1}`,
  ]);
  return unique(next)
    .filter((each) => !released.has(each))
    .sort(rcompare);
}

export interface Situation {
  history: readonly Tagged[];
  commit: string | undefined;
  /** The `X.Y` of the support branch, if this is one. */
  train: string | undefined;
}

/** What is wrong with a version, completing a sentence that starts with it. Each reason ends with what would be accepted. */
export function judge(version: SemVer, { history, commit, train }: Situation): string | undefined {
  const core = coreOf(version);
  const all = acceptedAfter(history);
  const accepted = train ? (all ?? [`${train}.0`]).filter((each) => each.startsWith(`${train}.`)) : (all ?? []);
  const remedy =
    accepted.length > 0
      ? `Accepted would be ${nameList(accepted, 8)}, also with \`-dev\`.`
      : `No version of ${train} can follow the existing tags: rename the branch.`;
  if (train && !core.startsWith(`${train}.`)) return `does not belong on the support branch of ${train}. ${remedy}`;

  const own = isPlain(version) || isCandidate(version) ? history.filter((tag) => tag.version.raw === version.raw) : [];
  if (own.length > 0 && own.every((tag) => tag.commit === commit)) return undefined;
  const taken = own.find((tag) => tag.commit !== commit);
  if (taken) return `is released already: \`${taken.name}\` is at the commit ${taken.commit.slice(0, 8)}. ${remedy}`;
  const release = releasesIn(history).find((tag) => coreOf(tag.version) === core);
  if (release) return `cannot follow its own release, \`${release.name}\`. ${remedy}`;
  return !all || all.includes(core) ? undefined : `skips a version: the one before it has no tag. ${remedy}`;
}

/** What development goes on with. */
export function nextAfter(version: SemVer): string {
  return `${isPlain(version) ? `${version.major}.${version.minor}.${version.patch + 1}` : coreOf(version)}-dev`;
}
