import { httpUrl } from '../../io/http.ts';
import { decodeText, parseBoolean } from '../../io/text.ts';
import { count } from '../../io/units.ts';
import { nevraOf, urlOf } from '../../rpm/package.ts';
import { contentOf, type Files } from '../../rpm/payload.ts';
import { isEnabled, type Section, words } from '../../rpm/repo-file.ts';
import { repomdUrl } from '../../rpm/repomd.ts';
import { type CheckContext, gather, perArch, probe } from '../check.ts';
import type { Finding } from '../results.ts';
import { baseUrlsOf, filesOf, newestBuild, type Shipped, sectionFor } from '../shipped.ts';

function settingFindings({ id, options }: Section): Finding[] {
  const [gpgcheck, sslverify] = [options.get('gpgcheck'), options.get('sslverify')];
  const findings: Finding[] = [];
  if (parseBoolean(gpgcheck ?? '') !== true) {
    findings.push({
      message: `\`[${id}]\` does not check the signatures of packages.`,
      expected: 'gpgcheck=1',
      actual: gpgcheck === undefined ? 'no gpgcheck' : `gpgcheck=${gpgcheck}`,
    });
  }
  if (parseBoolean(sslverify ?? '') === false) {
    findings.push({
      message: `\`[${id}]\` does not verify TLS certificates.`,
      expected: 'sslverify=1',
      actual: `sslverify=${sslverify}`,
    });
  }
  if (!options.get('baseurl') && !options.get('mirrorlist') && !options.get('metalink')) {
    findings.push({ message: `\`[${id}]\` has no \`baseurl\`, \`mirrorlist\` or \`metalink\`.` });
  }
  return findings;
}

/** A repository of the profile, or its sources or debug packages. */
function isOurs({ target }: CheckContext, arch: string, { id }: Section): boolean {
  return target.allRepos(arch).some(({ name }) => name.toLowerCase() === id.replace(/-(source|debuginfo|debug)$/, ''));
}

/** No other check looks at such a section, and dnf fails for every user if it is dead. */
function strangerFindings(context: CheckContext, shipped: Shipped, { id, options }: Section): Promise<Finding[]> {
  const message = `\`[${id}]\` is enabled, but is no repository of the profile, so its content is not checked.`;
  const url = shipped.expand(options.get('mirrorlist') ?? options.get('metalink') ?? '');
  return probe({ message: `\`[${id}]\` is enabled, and its mirrors cannot be listed.`, url }, async () => {
    const listed =
      !url ||
      !context.target.sourceSettings['is-live'] ||
      /^[^#]*\w:\/\//m.test(decodeText(await context.web.bytes(url)));
    return listed ? [{ message, warning: true }] : [{ message: `\`[${id}]\` is enabled, and has no mirror.`, url }];
  });
}

/** A key file must be installed, and a repository of this release must be given the key that signs it. */
async function keyFindings(context: CheckContext, arch: string, shipped: Shipped): Promise<Finding[]> {
  const { packages } = context.target.profile;
  const [{ fingerprintsIn }, pins] = [await import('../../pgp/keyring.ts'), context.target.pins];
  const names = [packages?.release, packages?.keys].flatMap((name) => name ?? []);
  const builds = await Promise.all(names.map((name) => newestBuild(context, arch, name)));
  const contents = await Promise.all(builds.flatMap((rpm) => (rpm ? filesOf(context, rpm) : [])));
  const files: Files = new Map([shipped.files, ...contents].flatMap((each) => [...each]));

  return gather(
    shipped.sections.map(async (section): Promise<Finding[]> => {
      const keys = words(section.options.get('gpgkey')).map(shipped.expand);
      const paths = keys.flatMap((key) => /^file:\/*(\/.*)/.exec(key)?.[1] ?? []);
      const missing = paths.filter((path) => !contentOf(files, path));
      if (missing.length > 0) {
        return missing.map((path) => ({
          message: `\`[${section.id}]\` names a key file that no release package installs.`,
          expected: path,
          actual: `not in ${names.join(' or ')}`,
        }));
      }
      if (!isOurs(context, arch, section)) return [];
      const fetched = await Promise.all(keys.filter(httpUrl).map((url) => context.web.bytes(url)));
      const given = [...paths.flatMap((path) => contentOf(files, path) ?? []), ...fetched];
      const held = (await Promise.all(given.map(fingerprintsIn))).flat();
      if (held.some((fingerprint) => pins.includes(fingerprint))) return [];
      return [
        {
          message: `The \`gpgkey\` of \`[${section.id}]\` is not the pinned key.`,
          expected: pins.join(' or '),
          actual: held.join(', ') || 'no key',
        },
      ];
    }),
  );
}

export const reposPackage = perArch(async (context, arch) => {
  const { target, web } = context;
  const shipped = await context.shipped(arch);
  const { rpm, sections } = shipped;
  const missing = target
    .repos(arch)
    .filter(({ name }) => !sectionFor(shipped, name))
    .map(({ name }) => ({
      message: `No \`.repo\` file has a section for \`${name}\`.`,
      expected: `[${name.toLowerCase()}]`,
      actual: 'none',
    }));
  const twice = sections
    .filter((section) => sections.find(({ id }) => id === section.id) !== section)
    .map(({ id, file }) => ({ message: `\`[${id}]\` is defined a second time, in \`${file}\`.` }));
  const live = target.sourceSettings['is-live'] ? sections.filter(isEnabled) : [];
  const probes = live.flatMap((section) =>
    baseUrlsOf(shipped, section)
      .map(repomdUrl)
      .map((url) =>
        probe(
          { message: `The \`baseurl\` of \`[${section.id}]\` serves no repository.`, url },
          async () => void (await web.sizeOf(url)),
        ),
      ),
  );
  const strangers = sections
    .filter(
      (section) => isEnabled(section) && !target.allRepos(arch).some(({ name }) => name.toLowerCase() === section.id),
    )
    .map((section) => strangerFindings(context, shipped, section));
  const fetched = await gather([probe({}, () => keyFindings(context, arch, shipped)), ...probes, ...strangers]);
  const findings = [...missing, ...twice, ...sections.flatMap(settingFindings), ...fetched];
  return {
    examined: `${count(sections.length, 'section')} in \`${nevraOf(rpm)}\``,
    findings: findings.map((finding) => ({ package: nevraOf(rpm), url: urlOf(rpm), ...finding })),
  };
});
