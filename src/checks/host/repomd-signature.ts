import { unique } from '../../io/groups.ts';
import { count } from '../../io/units.ts';
import type { Keyring } from '../../pgp/keyring.ts';
import type { Package, Repository } from '../../rpm/package.ts';
import { repomdUrl } from '../../rpm/repomd.ts';
import { type CheckContext, gather, perArch, probe, unreadable } from '../check.ts';
import type { Finding } from '../results.ts';

/** An empty repository, or one with another architecture's packages, is as well signed as the right one. */
async function contentFindings({ target, metadata }: CheckContext, repo: Repository): Promise<Finding[]> {
  const about = { url: repomdUrl(repo.url), expected: `packages for ${repo.arch}` };
  const arches = unique((await metadata.packages(repo)).map(({ arch }) => arch));
  if (arches.length > 0) {
    const multilib = repo.arch.startsWith('x86_64') ? 'i686' : '';
    const foreign = arches.filter((arch) => arch !== multilib && target.allArches.includes(arch));
    return foreign.length === 0 || foreign.includes(repo.arch)
      ? []
      : [
          {
            ...about,
            message: `\`${repo.name}\` has the packages of another architecture.`,
            actual: foreign.join(', '),
          },
        ];
  }
  if (target.majorSettings['may-be-empty'].includes(repo.name)) return [];
  const namesakes = target.arches.flatMap((arch) => target.repos(arch).filter(({ name }) => name === repo.name));
  const elsewhere = await Promise.all(namesakes.map((each) => metadata.packages(each).catch((): Package[] => [])));
  return repo.name === target.baseRepoName || elsewhere.some((packages) => packages.length > 0)
    ? [
        {
          ...about,
          message: `\`${repo.name}\` is empty. If that is intended, list it in \`may-be-empty\`.`,
          actual: 'none',
        },
      ]
    : [];
}

/** A signature vouches for the listed files only if they have the listed digests. */
async function repoFindings(context: CheckContext, keyring: Keyring, repo: Repository): Promise<Finding[]> {
  const { web, metadata } = context;
  const url = repomdUrl(repo.url);
  const repomd = await web.bytes(url);
  const signature = probe({ message: `\`${repo.name}\` has no signature.`, url: `${url}.asc` }, async () =>
    keyring.verifyDetached(repomd, await web.bytes(`${url}.asc`), `${url}.asc`),
  );
  const listed = probe(unreadable(repo), async () => {
    const { files } = await metadata.repomd(repo);
    const primary = files.find(({ type }) => type === 'primary');
    const about = (url: string | undefined): Partial<Finding> => ({
      message: `A metadata file of \`${repo.name}\` cannot be read.`,
      url,
    });
    return gather([
      // The other checks need it parsed, and it is fetched only once.
      probe(about(primary?.url), () => contentFindings(context, repo)),
      ...files
        .filter((file) => file !== primary)
        .map((file) => probe(about(file.url), () => metadata.verifyFile(file))),
    ]);
  });
  return gather([signature, listed]);
}

export const repomdSignature = perArch(async (context, arch) => {
  const keyring = await context.keyring();
  const repos = context.target.repos(arch);
  const findings = await gather(
    repos.map((repo) => probe(unreadable(repo), () => repoFindings(context, keyring, repo))),
  );
  return { examined: count(repos.length, 'repository'), findings };
});
