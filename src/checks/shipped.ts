import { UserError } from '../io/errors.ts';
import { decodeText } from '../io/text.ts';
import { verify } from '../rpm/digest.ts';
import { type Package, urlOf } from '../rpm/package.ts';
import { contentOf, type Files, unpack } from '../rpm/payload.ts';
import { parseRepoFile, type Section, substitute, words } from '../rpm/repo-file.ts';
import { newest } from '../rpm/version.ts';
import type { CheckContext } from './check.ts';

/** The package with the `.repo` files, as a system of one architecture gets it. */
export interface Shipped {
  rpm: Package;
  files: Files;
  sections: Section[];
  /** Fills in dnf's variables. */
  expand(text: string): string;
}

/** The newest build in the base repository. A multilib build for another architecture does not count. */
export async function newestBuild(
  { target, metadata }: CheckContext,
  arch: string,
  name: string,
): Promise<Package | undefined> {
  const packages = await metadata.packages(target.baseRepo(arch));
  return newest(packages.filter((rpm) => rpm.name === name && (rpm.arch === arch || rpm.arch === 'noarch')));
}

export async function filesOf({ task, env, web }: CheckContext, rpm: Package): Promise<Files> {
  const url = urlOf(rpm);
  const bytes = await web.bytes(url);
  await verify([bytes], { url, digest: rpm.digest });
  return unpack(task, env, bytes, url);
}

export async function readShipped(context: CheckContext, arch: string): Promise<Shipped> {
  const { target } = context;
  const name = target.profile.packages?.repos ?? '';
  const rpm = await newestBuild(context, arch, name);
  if (!rpm) throw new UserError(`\`${name}\` is not in \`${target.baseRepo(arch).url}\`. Publish it there.`);
  const files = await filesOf(context, rpm);
  const textsAt = (pattern: RegExp): [string, string][] =>
    [...files.keys()].flatMap((path): [string, string][] => {
      const [found, content] = [pattern.exec(path)?.[1], contentOf(files, path)];
      return found && content ? [[found, decodeText(content)]] : [];
    });
  const variables = new Map([
    ...textsAt(/^\/etc\/(?:dnf|yum)\/vars\/(\w+)$/).map(([key, text]) => [key, text.trim()] as const),
    ['releasever', target.major],
    ['releasever_major', target.major],
    ['releasever_minor', ''],
    ['basearch', arch],
    ['arch', arch],
  ]);
  const sections = textsAt(/^(\/etc\/yum\.repos\.d\/[^/]+\.repo)$/).flatMap(([path, text]) =>
    parseRepoFile(text, path),
  );
  return { rpm, files, sections, expand: (text) => substitute(text, variables) };
}

export function sectionFor({ sections }: Shipped, repoName: string): Section | undefined {
  return sections.find(({ id }) => id === repoName.toLowerCase());
}

/** Live or commented out. */
export function baseUrlsOf({ expand }: Shipped, section: Section): string[] {
  return [...words(section.options.get('baseurl')), ...section.commentedBaseUrls].map(expand);
}
