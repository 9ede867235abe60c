import { decodeSegment } from '../../io/download.ts';
import { unless } from '../../io/errors.ts';
import { unique } from '../../io/groups.ts';
import { decodeText } from '../../io/text.ts';
import { count, MIB } from '../../io/units.ts';
import { verify } from '../../rpm/digest.ts';
import { type CheckContext, findingsOf, gather, perArch, probe } from '../check.ts';
import type { Finding } from '../results.ts';
import type { Target } from '../target.ts';

export interface Checksums {
  digests: Map<string, string>;
  sizes: Map<string, number>;
  /** Lines that are neither an entry nor a comment, or that contradict an earlier one. */
  malformed: string[];
}

export function parseChecksums(text: string): Checksums {
  const checksums: Checksums = { digests: new Map(), sizes: new Map(), malformed: [] };
  for (const line of text.split('\n').map((each) => each.trim())) {
    const [, sized, size] = /^# (.+): (\d+) bytes$/.exec(line) ?? [];
    const [, name, hex] = /^SHA256 \(([^/]+)\) = ([0-9a-fA-F]{64})$/.exec(line) ?? [];
    const digest = `sha256:${hex?.toLowerCase()}`;
    if (sized) checksums.sizes.set(sized, Number(size));
    else if (name && (checksums.digests.get(name) ?? digest) === digest) checksums.digests.set(name, digest);
    else if (line !== '' && !line.startsWith('#')) checksums.malformed.push(line);
  }
  return checksums;
}

const RESPIN = '<N>';
const ANYTHING = '*';

/** The names that a source's ISOs must have. In one, `<N>` stands for any number and `*` for any text. */
function expectedNames(target: Target, arch: string, templates: readonly string[]): string[] {
  const kinds = target.profile.iso?.kinds ?? [];
  return kinds.flatMap((kind) => templates.map((template) => target.expand(template, arch, { kind, respin: RESPIN })));
}

function matches(expected: string, name: string): boolean {
  const pattern = expected
    .replace(/[\\^$.+?()[\]{}|]/g, '\\$&')
    .replaceAll(RESPIN, '\\d+')
    .replaceAll(ANYTHING, '.*');
  return new RegExp(`^${pattern}$`).test(name);
}

const folderOf = (target: Target, arch: string): string =>
  target.expand(target.profile.iso?.url ?? '', arch).replace(/\/+$/, '');

const leastSize = (target: Target): number => Math.max(1, Math.ceil((target.profile.iso?.['least-mib'] ?? 0) * MIB));

/** All names of one kind are one image, so a `latest` that was left on the release before is found. */
function aliasFindings(target: Target, arch: string, { digests }: Checksums): Finding[] {
  const names = [...digests.keys()].sort((a, b) => a.localeCompare(b, 'en', { numeric: true }));
  return (target.profile.iso?.kinds ?? []).flatMap((kind) => {
    const [first = '', ...others] = target.sourceSettings['iso-names'].flatMap(
      (template) =>
        names.findLast((name) => matches(target.expand(template, arch, { kind, respin: RESPIN }), name)) ?? [],
    );
    return others
      .filter((name) => digests.get(name) !== digests.get(first))
      .map((name) => ({
        message: `\`${name}\` is another image than \`${first}\`.`,
        expected: digests.get(first),
        actual: digests.get(name),
      }));
  });
}

async function sizeFindings(
  { web }: CheckContext,
  url: string,
  declared: number | undefined,
  least: number,
): Promise<Finding[]> {
  const size = await web.sizeOf(url);
  const actual = size === undefined ? 'no Content-Length' : `${size} bytes`;
  if (!size || size < least)
    return [{ message: 'The ISO is too small to be whole.', url, expected: `at least ${least} bytes`, actual }];
  return size === (declared ?? size)
    ? []
    : [{ message: 'The ISO has another size than `CHECKSUM` declares.', url, expected: `${declared} bytes`, actual }];
}

async function hashIso({ task, web }: CheckContext, url: string, name: string, digest: string): Promise<void> {
  const size = await web.sizeOf(url);
  await web.stream(url, async (chunks) => {
    const progress = task.log.progress(`Hashing ${name}`, size);
    await verify(chunks, { url, digest, size }, (bytes) => progress.advance(bytes)).finally(() => progress.end());
  });
}

export const isoChecksums = perArch(async (context, arch) => {
  const { target, web, options } = context;
  const folder = folderOf(target, arch);
  const url = `${folder}/CHECKSUM`;
  const keyring = await context.keyring();
  let checksums: Checksums;
  try {
    checksums = parseChecksums(await keyring.verifyClearsigned(await web.bytes(url), url));
  } catch (error) {
    return { examined: 'No ISO', findings: findingsOf(error, { message: '`CHECKSUM` cannot be read.', url }) };
  }
  const names = [...checksums.digests.keys()];
  // A validly signed list of the last release must not pass for this one's.
  const versioned = target.sourceSettings['iso-names'].filter((template) => template.includes('{version}'));
  const required = expectedNames(target, arch, versioned.length > 0 ? versioned : ['*-{major}*{arch}-{kind}.iso']);
  const absent = required.filter((expected) => !names.some((name) => matches(expected, name)));

  const probes = [...checksums.digests].map(([name, digest]) => {
    const iso = `${folder}/${encodeURIComponent(name)}`;
    return probe({ message: '`CHECKSUM` lists a file that is not there.', url: iso }, async () => {
      const findings = await sizeFindings(context, iso, checksums.sizes.get(name), leastSize(target));
      if (findings.length === 0 && options.hashIsos) await hashIso(context, iso, name, digest);
      return findings;
    });
  });
  return {
    examined: `${count(names.length, 'ISO')}, ${options.hashIsos ? 'hashed' : 'by size and not hashed'}`,
    findings: [
      ...checksums.malformed.map((line) => ({
        message: '`CHECKSUM` has a malformed or contradictory line.',
        url,
        expected: 'SHA256 (name) = digest',
        actual: line,
      })),
      ...absent.map((expected) => ({ message: '`CHECKSUM` lacks an ISO.', url, expected, actual: 'not listed' })),
      ...aliasFindings(target, arch, checksums).map((finding) => ({ ...finding, url })),
      ...(await gather(probes)),
    ],
  };
});

export function isosIn(html: string): string[] {
  const links = [...html.matchAll(/href\s*=\s*["']?([^"'\s>?#]+\.iso)["'\s>?#]/gi)];
  return unique(links.map(([, link = '']) => decodeSegment(link.slice(link.lastIndexOf('/') + 1))));
}

export const isoPresence = perArch(async (context, arch) => {
  const { target, web } = context;
  // A source's index may be on another host than its root, which `base-url` must replace all the same.
  const folder = target.baseUrl
    ? folderOf(target, arch)
    : target.expand(target.sourceSettings['iso-index'] ?? '', arch).replace(/\/+$/, '');
  const url = `${folder}/`;
  let listed: string[] = [];
  let sizes = new Map<string, number>();
  const [noIndex, noSizes] = await Promise.all([
    probe({ message: 'The index of ISOs cannot be read.', url }, async () => {
      listed = isosIn(decodeText(await web.bytes(url)));
    }),
    // Its presence and its signature are for `iso-checksums` to judge.
    probe({}, async () => {
      const bytes = await unless([403, 404], web.bytes(`${folder}/CHECKSUM`));
      if (bytes) sizes = parseChecksums(decodeText(bytes)).sizes;
    }),
  ]);
  if (noIndex.length > 0) return { examined: 'No ISO', findings: noIndex };

  const absent = expectedNames(target, arch, target.sourceSettings['iso-names']).filter(
    (expected) => !listed.some((name) => matches(expected, name)),
  );
  const probes = listed.map((name) => {
    const iso = url + encodeURIComponent(name);
    return probe({ message: 'The index lists an ISO that is not there.', url: iso }, () =>
      sizeFindings(context, iso, sizes.get(name), leastSize(target)),
    );
  });
  if (listed.length === 0 && absent.length === 0) absent.push('*.iso');
  return {
    examined: count(listed.length, 'ISO'),
    findings: [
      ...absent.map((expected) => ({ message: 'The index lacks an ISO.', url, expected, actual: 'not listed' })),
      ...noSizes,
      ...(await gather(probes)),
    ],
  };
});
