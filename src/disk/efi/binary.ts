import type { Bytes } from '../../io/bytes.ts';
import { parseKeyValues } from '../../io/key-value.ts';
import { once } from '../../io/once.ts';
import { formatBytes, KIB } from '../../io/units.ts';
import { Damage, surviving } from '../damage.ts';
import { lean } from '../fields.ts';
import type { EfiBinary } from '../report.ts';
import { readClaims, signedRanges } from './authenticode.ts';
import { Digests } from './digests.ts';
import { kindOf } from './kind.ts';
import { lengthOf, type Pe, readPe, type Section, without } from './pe.ts';
import { parseSbat } from './sbat.ts';

const LONGEST_TEXT = 16 * KIB;

/** A UKI with several profiles or device trees repeats names. The second becomes `.cmdline#2`. */
function byName(sections: readonly Section[]): Map<string, Section> {
  const named = new Map<string, Section>();
  for (const section of sections) {
    let name = section.name;
    for (let copy = 2; named.has(name); copy++) name = `${section.name}#${copy}`;
    named.set(name, section);
  }
  return named;
}

function describeOsRelease(osReleaseRaw: string): Partial<EfiBinary> {
  const { values } = parseKeyValues(osReleaseRaw, '.osrel', osReleaseRaw.match(/^\w+(?==)/gm) ?? []);
  const osReleaseSorted = [...values]
    .map(([key, { value }]) => ({ key, value }))
    .sort((a, b) => (a.key < b.key ? -1 : 1));
  return {
    osReleaseRaw,
    osRelease: Object.fromEntries(osReleaseSorted.map(({ key, value }) => [key, value])),
    osReleaseSorted,
  };
}

/** All that is read as text. */
async function describeTexts(file: Bytes, path: string, sections: Map<string, Section>): Promise<Partial<EfiBinary>> {
  const notes: string[] = [];
  async function textOf(name: string): Promise<string> {
    const payload = sections.get(name)?.payload ?? [0, 0];
    const bytes = await file.read(payload[0], Math.min(lengthOf(payload), LONGEST_TEXT));
    if (lengthOf(payload) > LONGEST_TEXT && bytes.at(-1) !== 0) {
      notes.push(`Only the first ${formatBytes(LONGEST_TEXT)} of \`${name}\` are shown.`);
    }
    // ukify joins the stub's SBAT and the kernel's with a NUL between them.
    return bytes.toString().replace(/\0+/g, '\n').trim();
  }
  const { entries: sbat, unreadable } = parseSbat(await textOf('.sbat'));
  if (unreadable.length > 0) notes.push(`Line ${unreadable[0]} of \`.sbat\` is not an SBAT entry.`);
  const components = sbat.map(({ component }) => component);
  const kind = kindOf({ path, sections: [...sections.keys()], components, loaderInfo: await textOf('.sdmagic') });
  const isUki = kind === 'uki' && ['.cmdline', '.osrel', '.uname'].some((name) => sections.has(name));
  const uki = kind === 'uki' && {
    cmdline: await textOf('.cmdline'),
    uname: await textOf('.uname'),
    ...describeOsRelease(await textOf('.osrel')),
  };
  return { kind, hasSbat: sections.has('.sbat'), sbat, isUki, ...uki, notes };
}

/** Asks `digests` for all hashes. The returned function describes the image once they are computed. */
async function describeImage(file: Bytes, path: string, pe: Pe, digests: Digests): Promise<() => Partial<EfiBinary>> {
  const sections = byName(pe.sections);
  const { notes = [], ...texts } = await describeTexts(file, path, sections);
  const uki = texts.kind === 'uki';
  const found = await surviving(readClaims(file, pe.signatures));
  if (found instanceof Damage) notes.push(`Its signatures cannot be read: ${found.message}.`);
  const claims = found instanceof Damage ? [] : found;

  const actualDigest = once((algorithm) => digests.of(signedRanges(pe, file.size), algorithm));
  for (const { digestAlgorithm } of claims) if (digestAlgorithm) actualDigest(digestAlgorithm);
  const hashSections = (part: 'stored' | 'payload'): (() => Record<string, string>) => {
    const jobs = [...sections].map(([name, section]) => [name, digests.of([section[part]])] as const);
    return () => Object.fromEntries(jobs.map(([name, digest]) => [name, digest()]));
  };
  const [stored, payloads] = [hashSections('stored'), uki ? hashSections('payload') : undefined];
  const known = [
    pe.linkTime,
    pe.checksum,
    pe.signaturePointer,
    pe.signatures,
    ...pe.sections.map(({ stored }) => stored),
  ];
  const headers = digests.of(without([0, file.size], known));

  return () => {
    const sectionSha256 = stored();
    return {
      arch: pe.arch,
      ...texts,
      signed: lengthOf(pe.signatures) > 0,
      signatureSize: lengthOf(pe.signatures),
      signatures: claims.map((claim) => ({
        ...claim,
        digestMatches: claim.digestAlgorithm !== undefined && claim.digest === actualDigest(claim.digestAlgorithm)(),
      })),
      sections: pe.sections.map(({ name }) => name),
      sectionSha256,
      payloadSha256: payloads?.(),
      headersSha256: headers(),
      ...(uki && {
        kernelSha256: sectionSha256['.linux'],
        initrdSha256: sectionSha256['.initrd'],
        cmdlineSha256: sectionSha256['.cmdline'],
        osrelSha256: sectionSha256['.osrel'],
        unameSha256: sectionSha256['.uname'],
      }),
      notes,
    };
  };
}

/** Reads the headers, and then the file once as a stream. */
export async function describeBinary(file: Bytes, path: string): Promise<EfiBinary> {
  const digests = new Digests();
  const sha256 = digests.of([[0, file.size]]);
  const pe = await surviving(readPe(file));
  const describe =
    pe instanceof Damage
      ? (): Partial<EfiBinary> => ({ kind: 'unknown', notes: [`It is not an EFI program: ${pe.message}.`] })
      : await describeImage(file, path, pe, digests);
  await digests.compute(file);
  return { path, size: file.size, sha256: sha256(), ...lean(describe()) };
}
