import { digestOf } from '../../io/hashing.ts';
import { httpUrl } from '../../io/http.ts';
import { decodeText } from '../../io/text.ts';
import { count } from '../../io/units.ts';
import { nevraOf, type Repository } from '../../rpm/package.ts';
import { parseRepomd, repomdUrl } from '../../rpm/repomd.ts';
import { type CheckContext, gather, perArch, probe, unreadable } from '../check.ts';
import type { Finding } from '../results.ts';
import { baseUrlsOf, type Shipped, sectionFor } from '../shipped.ts';
import type { Target } from '../target.ts';

const PROBED = 3;

function addressFindings(target: Target, repo: Repository, mirror: string): Finding[] {
  const rules = target.sourceSettings.arches[repo.arch]?.mirrors ?? target.sourceSettings.mirrors;
  const lead = `A mirror of \`${repo.name}\``;
  if (!URL.canParse(mirror))
    return [{ message: `${lead} is not a URL.`, expected: 'a URL', actual: mirror.slice(0, 200) }];
  const { hostname, pathname } = new URL(mirror);
  // Whole segments: 10.1 is not 10.10, and x86_64 is not x86_64_v2.
  const segments = pathname.split('/');
  const findings: Finding[] = Object.entries({
    version: target.expand(rules.version, repo.arch),
    architecture: repo.arch,
  })
    .filter(([, segment]) => !segments.includes(segment))
    .map(([what, segment]) => ({
      message: `${lead} is for another ${what}.`,
      url: mirror,
      expected: `/${segment}/`,
      actual: pathname,
    }));
  const [only, never] = [rules['only-hosts'], rules['never-hosts']];
  if (never.includes(hostname) || (only.length > 0 && !only.includes(hostname))) {
    findings.push({
      message: `${lead} is on the wrong host.`,
      url: mirror,
      expected: only.join(' or ') || `not ${hostname}`,
      actual: hostname,
    });
  }
  return findings;
}

function describe(repomd: Buffer, repo: Repository): string {
  const digest = `sha256:${digestOf('sha256', repomd).toString('hex').slice(0, 16)}`;
  try {
    return `revision ${parseRepomd(repomd, repo).revision}, ${digest}`;
  } catch {
    return `no repomd.xml, ${digest}`;
  }
}

function staleness(message: string, url: string, repo: Repository, origin: Buffer, copy: Buffer): Finding[] {
  return copy.equals(origin) ? [] : [{ message, url, expected: describe(origin, repo), actual: describe(copy, repo) }];
}

/**
 * Two of the first three must be current, or one of fewer. dnf passes over a dead mirror, so the others can make up for
 * one. It installs from a stale one, which always fails.
 */
async function mirrorFindings(
  { web }: CheckContext,
  repo: Repository,
  mirrors: string[],
  origin: Buffer,
): Promise<Finding[]> {
  const urls = mirrors.filter(httpUrl).slice(0, PROBED).map(repomdUrl);
  if (urls.length === 0) return [{ message: `No mirror of \`${repo.name}\` has an http or https URL.` }];
  const stale = `A mirror of \`${repo.name}\` is stale.`;
  const outcomes = await Promise.all(
    urls.map((url) =>
      probe({ message: `A mirror of \`${repo.name}\` serves no repository.`, url }, async () =>
        staleness(stale, url, repo, origin, url === repomdUrl(repo.url) ? origin : await web.bytesFromMirror(url)),
      ),
    ),
  );
  const enough = outcomes.filter((findings) => findings.length === 0).length >= (urls.length < PROBED ? 1 : 2);
  return outcomes
    .flat()
    .map((finding) => (enough && finding.message !== stale ? { ...finding, warning: true } : finding));
}

async function repoFindings(context: CheckContext, shipped: Shipped, repo: Repository): Promise<Finding[]> {
  const { target, web } = context;
  const section = sectionFor(shipped, repo.name);
  const template = section?.options.get('mirrorlist');
  if (!section || !template) {
    return [
      {
        message: `No section for \`${repo.name}\` has a mirrorlist.`,
        package: nevraOf(shipped.rpm),
        expected: `mirrorlist= in [${repo.name.toLowerCase()}]`,
        actual: 'none',
      },
    ];
  }
  const query = target.archSettings(repo.arch)['mirror-query'];
  let url = shipped.expand(template);
  if (query && !url.includes(query)) url += `${url.includes('?') ? '&' : '?'}${query}`;
  const origin = await web.bytes(repomdUrl(repo.url));

  const list = probe({ message: `The mirrorlist of \`${repo.name}\` cannot be read.`, url }, async () => {
    const lines = decodeText(await web.bytes(url)).split('\n');
    const mirrors = lines
      .map((line) => shipped.expand(line.trim()))
      .filter((line) => line !== '' && !line.startsWith('#'));
    if (!mirrors.some((mirror) => URL.canParse(mirror))) {
      return [
        {
          message: `The mirrorlist of \`${repo.name}\` lists no mirror.`,
          url,
          expected: 'at least one URL',
          actual: lines[0]?.slice(0, 200) || 'nothing',
        },
      ];
    }
    return [
      ...mirrors.flatMap((mirror) => addressFindings(target, repo, mirror)),
      ...(await mirrorFindings(context, repo, mirrors, origin)),
    ];
  });
  const bases = baseUrlsOf(shipped, section)
    .map(repomdUrl)
    .map((base) =>
      probe({ message: `The \`baseurl\` of \`[${section.id}]\` serves no repository.`, url: base }, async () => {
        const differs = staleness(
          `The \`baseurl\` of \`[${section.id}]\` serves other metadata than this release.`,
          base,
          repo,
          origin,
          await web.bytes(base),
        );
        // A beta or a staging copy rightly ships the address of the public server, which has the release before it.
        if (!target.baseUrl && new URL(base).host === new URL(repo.url).host) return differs;
        return differs.map((finding): Finding => ({ ...finding, warning: true }));
      }),
    );
  return gather([list, ...bases]);
}

export const mirrorlist = perArch(async (context, arch) => {
  const { target } = context;
  const repos = target.repos(arch).filter(({ name }) => !target.majorSettings['no-mirrors'][arch]?.includes(name));
  if (repos.length === 0) return { skipped: 'The mirror service knows none of the selected repositories.' };
  const shipped = await context.shipped(arch);
  const findings = await gather(
    repos.map((repo) => probe(unreadable(repo), () => repoFindings(context, shipped, repo))),
  );
  return { examined: count(repos.length, 'mirrorlist'), findings };
});
