import { count } from '../../io/units.ts';
import type { Keyring } from '../../rpm/keyring.ts';
import type { Repository } from '../../rpm/package.ts';
import { repomdUrl } from '../../rpm/repomd.ts';
import { type CheckContext, gather, perArch, probe, unreadable } from '../check.ts';
import type { Finding } from '../results.ts';

/** A signature vouches for the listed files only if they have the listed digests. */
async function repoFindings({ web, metadata }: CheckContext, keyring: Keyring, repo: Repository): Promise<Finding[]> {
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
      probe(about(primary?.url), async () => void (await metadata.packages(repo))),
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
