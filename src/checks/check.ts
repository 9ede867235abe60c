import { hasStatus, RequestError, UserError } from '../io/errors.ts';
import type { Environment, Task } from '../io/task.ts';
import type { Keyring } from '../pgp/keyring.ts';
import { Mismatch } from '../rpm/digest.ts';
import type { MetadataStore } from '../rpm/metadata.ts';
import type { Package, Repository } from '../rpm/package.ts';
import { repomdUrl } from '../rpm/repomd.ts';
import type { Web } from '../rpm/web.ts';
import type { Engine } from './container/engine.ts';
import type { Finding } from './results.ts';
import type { Shipped } from './shipped.ts';
import type { Target } from './target.ts';

/** What one check found for one architecture. It has failed if any finding is not a warning. */
export type Verdict =
  | {
      /** What was looked at, such as "1,204 packages in 4 repositories". */
      examined: string;
      findings: Finding[];
    }
  | { skipped: string };

export interface CheckOptions {
  hashIsos: boolean;
  /** A URL with the user and the password for its origin. */
  login?: URL;
}

/** Whatever is fetched through it is fetched once for all checks. */
export interface CheckContext {
  task: Task;
  env: Environment;
  target: Target;
  options: CheckOptions;
  web: Web;
  metadata: MetadataStore;
  /** The pinned keys. */
  keyring(): Promise<Keyring>;
  engine(): Promise<Engine>;
  /** What the release packages of an architecture install. */
  shipped(arch: string): Promise<Shipped>;
}

/**
 * Is given the architectures that no skip rule has ruled out, and returns a verdict for each, in their order. A verdict
 * that is rejected with a `UserError` is a failed one.
 */
export type Check = (context: CheckContext, arches: readonly string[]) => Promise<Verdict>[];

export function perArch(check: (context: CheckContext, arch: string) => Promise<Verdict>): Check {
  return (context, arches) => arches.map((arch) => check(context, arch));
}

/** Words a failure as findings. With `about.message`, a failed request or digest says no more than its fields do. */
export function findingsOf(error: unknown, about: Partial<Finding> = {}): Finding[] {
  if (!(error instanceof UserError)) throw error;
  if (error instanceof Mismatch) {
    const { url, expected, actual } = error;
    return [
      { ...about, message: 'The file is truncated, or is not the one that was described.', url, expected, actual },
    ];
  }
  const { message, url } = about;
  if (error instanceof RequestError && message && url && error.message.includes(`\`${url}\``) && error.failure.status) {
    return [{ ...about, message, expected: 'HTTP 200', actual: `HTTP ${error.failure.status}` }];
  }
  const lead = message && error instanceof RequestError ? `${message} ` : '';
  return error.problems.map((problem) => ({ ...about, message: lead + problem }));
}

/** The findings of one probe, or of its failure. */
export function probe(about: Partial<Finding>, work: () => Promise<Finding[]> | Promise<void>): Promise<Finding[]> {
  return work().then(
    (findings) => findings ?? [],
    (error: unknown) => findingsOf(error, about),
  );
}

export async function gather(probes: readonly Promise<Finding[]>[]): Promise<Finding[]> {
  return (await Promise.all(probes)).flat();
}

export function unreadable(repo: Repository): Partial<Finding> {
  return { message: `The repository \`${repo.name}\` for \`${repo.arch}\` cannot be read.`, url: repomdUrl(repo.url) };
}

export interface Loaded {
  packages: Package[];
  unread: Repository[];
  /** One for each of those. A repository that cannot be read is never taken for an empty one. */
  findings: Finding[];
}

export async function loadRepos({ metadata }: CheckContext, repos: readonly Repository[]): Promise<Loaded> {
  const each = await Promise.all(
    repos.map((repo) =>
      metadata.packages(repo).then(
        (packages): Loaded => ({ packages, unread: [], findings: [] }),
        (error: unknown): Loaded => ({ packages: [], unread: [repo], findings: findingsOf(error, unreadable(repo)) }),
      ),
    ),
  );
  return {
    packages: ([] as Package[]).concat(...each.map(({ packages }) => packages)),
    unread: each.flatMap(({ unread }) => unread),
    findings: each.flatMap(({ findings }) => findings),
  };
}

/** For an older release, which may lack a repository that is new. Undefined when the whole release is gone. */
export async function loadOlderRepos(context: CheckContext, repos: readonly Repository[]): Promise<Loaded | undefined> {
  const isAbsent = ({ url }: Repository): Promise<boolean> =>
    context.web.bytes(repomdUrl(url)).then(
      () => false,
      (error: unknown) => hasStatus(error, 404, 410),
    );
  const absent = await Promise.all(repos.map(isAbsent));
  if (absent.every(Boolean)) return undefined;
  const loaded = await loadRepos(
    context,
    repos.filter((_, index) => !absent[index]),
  );
  const warnings = repos
    .filter((_, index) => absent[index])
    .map(
      ({ name, url }): Finding => ({
        message: `The previous release has no repository \`${name}\`.`,
        url: repomdUrl(url),
        warning: true,
      }),
    );
  return { ...loaded, findings: [...loaded.findings, ...warnings] };
}
