import { isDeepStrictEqual } from 'node:util';
import { formatBytes } from '../../io/units.ts';
import { generationsOf, signersOf } from '../efi/words.ts';
import { identifiersIn, resolverFor, withoutIdentifiers } from '../identifiers.ts';
import { type BootFile, type DiskReport, type EfiBinary, type Filesystem, type Partition, placeOf } from '../report.ts';
import { both, type Change, change, type FieldChange, mapDiff, match } from './changes.ts';
import type { Diff, FilesystemDiff, Modified } from './diff.ts';
import { matchPartitions } from './matching.ts';

/** One difference in words. A volatile one comes with every rebuild, and does not make two images different. */
export interface Difference {
  place: string;
  what: string;
  from?: string;
  to?: string;
  volatile?: boolean;
}

type Finding = Omit<Difference, 'place'>;

/** Whether two texts are the same apart from new UUIDs. */
type SameText = (texts: Change<string | undefined>) => boolean;

const VOLATILE_FIELDS = new Set(['diskGuid', 'diskId', 'guid', 'uuid']);
// These follow from others that are listed.
const DERIVED_FIELDS = new Set([
  'largestFreeSpan',
  'misalignedPartitions',
  'physicalSectorSize',
  'endLBA',
  'attrRaw',
  'index',
  'hasShim',
  'hasUki',
]);
const RANDOM_SEED = /^loader\/random-seed$/i;

const FIELD_NAMES: Record<string, string> = {
  diskGuid: 'GUID',
  diskId: 'id',
  guid: 'GUID',
  uuid: 'UUID',
  sizeBytes: 'size',
  startLBA: 'first sector',
  logicalSectorSize: 'sector size',
  protectiveMbr: 'protective MBR',
  primaryHeader: 'primary GPT',
  backupHeader: 'backup GPT',
  bootCodeSha256: 'BIOS boot code',
  flags: 'attributes',
  fatType: 'width',
  blockSize: 'block size',
};

const SECTION_NAMES: Record<string, string> = {
  '.linux': 'kernel',
  '.initrd': 'initrd',
  '.cmdline': 'command line',
  '.osrel': 'os-release',
  '.uname': 'kernel version',
  '.sbat': 'SBAT',
};

function shown(value: unknown): string {
  const text = Array.isArray(value) ? value.join(' ') : String(value ?? '');
  return /^[0-9a-f]{64}$/.test(text) ? text.slice(0, 12) : text;
}

function ofFields(changes: readonly FieldChange[] = [], prefix = ''): Finding[] {
  return changes
    .filter(({ field }) => !DERIVED_FIELDS.has(field))
    .map(({ field, ...values }) => {
      const rounded = both(values, (value) => formatBytes(Number(value)));
      return {
        what: prefix + (FIELD_NAMES[field] ?? field),
        ...(field === 'sizeBytes' && rounded.from !== rounded.to ? rounded : both(values, shown)),
        volatile: VOLATILE_FIELDS.has(field),
      };
    });
}

function ofFilesystem({ added, removed, modified }: FilesystemDiff = {}): Finding[] {
  const [from, to] = [removed, added].map((filesystem: Filesystem | undefined) => filesystem?.type ?? '');
  return added || removed ? [{ what: 'file system', from, to }] : ofFields(modified?.changes, 'file system ');
}

/** A new UUID that leads to another partition than the old one did is a change of meaning. */
function sameTextFor(disks: Change<DiskReport>): SameText {
  const resolve = both(disks, resolverFor);
  const { pairs } = matchPartitions(both(disks, ({ partitionTable }) => partitionTable));
  const successors = new Map<Partition, Partition>(pairs.map(({ from, to }) => [from, to]));
  return ({ from = '', to = '' }) => {
    const later = identifiersIn(to);
    const moved = identifiersIn(from).some((identifier, index) => {
      const [old, now] = [resolve.from(identifier), resolve.to(later[index] ?? identifier)];
      return old && now && (successors.get(old) ?? now) !== now;
    });
    return withoutIdentifiers(from) === withoutIdentifiers(to) && !moved;
  };
}

function ofSection(name: string, pair: Change<EfiBinary>, sameText: SameText): Finding {
  const what = SECTION_NAMES[name] ?? `section \`${name}\``;
  const hashes = both(pair, (binary) => shown((binary.payloadSha256 ?? binary.sectionSha256)?.[name]));
  const texts = both(
    pair,
    (binary) => ({ '.cmdline': binary.cmdline, '.uname': binary.uname, '.sbat': generationsOf(binary) })[name],
  );
  if (texts.from === texts.to) return { what, ...hashes };
  return { what, ...both(texts, shown), volatile: name === '.cmdline' && sameText(texts) };
}

function ofBinary(pair: Change<EfiBinary>, sameText: SameText): Finding[] {
  const { from, to } = pair;
  if (from.sha256 === to.sha256) return [];
  const differing = (what: string, pick: (binary: EfiBinary) => unknown): Finding[] =>
    change(pick(from), pick(to)) ? [{ what, ...both(pair, (binary) => shown(pick(binary))) }] : [];
  const sections = Object.values(mapDiff(from.sectionSha256, to.sectionSha256)).flatMap(Object.keys);
  const bothUki = from.kind === 'uki' && to.kind === 'uki';
  const content = [
    ...sections.filter((name) => bothUki || name === '.sbat').map((name) => ofSection(name, pair, sameText)),
    ...(!from.arch || (!bothUki && sections.some((name) => name !== '.sbat'))
      ? differing('content', ({ sha256 }) => sha256)
      : []),
  ];
  const findings = [
    ...differing('kind', ({ kind }) => kind),
    ...differing('architecture', ({ arch }) => arch),
    ...content,
    ...(content.every(({ volatile }) => volatile) ? differing('headers', ({ headersSha256 }) => headersSha256) : []),
  ];
  if (from.signatureSize !== to.signatureSize || !isDeepStrictEqual(from.signatures, to.signatures)) {
    const signers = both(pair, signersOf);
    findings.push({
      what: 'signature',
      ...signers,
      ...(signers.from === signers.to && { to: `${signers.to}, signed anew` }),
    });
  }
  // All that the digests leave out of an unsigned program is its link time and its checksum.
  const rest = {
    what: to.signed ? 'content' : 'link time',
    ...both(pair, ({ sha256 }) => shown(sha256)),
    volatile: !to.signed,
  };
  return findings.length > 0 ? findings : [rest];
}

function ofFile({ from, to }: Modified<BootFile>, sameText: SameText): Finding[] {
  if (from.sha256 === to.sha256) return [];
  const hashes = { from: shown(from.sha256), to: shown(to.sha256) };
  if (from.text === to.text || !from.text || !to.text)
    return [{ what: 'content', ...hashes, volatile: RANDOM_SEED.test(to.path) }];
  if (sameText({ from: from.text, to: to.text })) return [{ what: 'UUIDs', ...hashes, volatile: true }];
  const lines = match(
    both({ from, to }, ({ text = '' }) => text.split('\n')),
    withoutIdentifiers,
  );
  const excerpts = both({ from: lines.removed, to: lines.added }, (some) =>
    some
      .slice(0, 3)
      .map((line) => line.trim())
      .join(' ⏎ '),
  );
  return [{ what: 'content', ...(excerpts.from === excerpts.to ? hashes : excerpts) }];
}

/** Decides which of the differences count. */
export function differencesIn(disks: Change<DiskReport>, diff: Diff): Difference[] {
  const sameText = sameTextFor(disks);
  const at = (place: string, findings: Finding[]): Difference[] => findings.map((finding) => ({ place, ...finding }));
  const fields = (changes: Diff['partitionTable']): FieldChange[] =>
    Object.entries(changes).flatMap(([field, values]) => (typeof values === 'object' ? { field, ...values } : []));
  const presence = <T>(
    list: { added?: T[]; removed?: T[] } = {},
    place: (item: T) => string,
    describe: (item: T) => string,
  ): Difference[] => [
    ...(list.removed ?? []).map((item) => ({ place: place(item), what: 'removed', from: describe(item) })),
    ...(list.added ?? []).map((item) => ({ place: place(item), what: 'added', to: describe(item) })),
  ];
  const pathOf = ({ path }: BootFile): string => `\`${path}\``;
  const renamed = ({ from, to }: Change<BootFile>): Finding[] =>
    from.path === to.path ? [] : [{ what: 'path', from: from.path, to: to.path, volatile: true }];
  const damage = match(
    both(disks, (disk) => disk.damage ?? []),
    withoutIdentifiers,
  );
  return [
    ...at('the disk', [
      ...ofFields(fields(diff.image)),
      ...ofFields(fields(diff.partitionTable)),
      ...ofFilesystem(diff.filesystem),
    ]),
    ...presence(
      diff.partitions,
      placeOf,
      ({ filesystem, SizeBytes }) => `${filesystem?.type ?? 'extended'}, ${formatBytes(SizeBytes)}`,
    ),
    ...(diff.partitions.modified ?? []).flatMap(({ to, changes, filesystem }) =>
      at(placeOf(to), [...ofFields(changes), ...ofFilesystem(filesystem)]),
    ),
    ...presence(diff.efiBinaries, pathOf, ({ kind, size }) => `${kind}, ${formatBytes(size)}`),
    ...(diff.efiBinaries.modified ?? []).flatMap((pair) =>
      at(pathOf(pair.to), [...renamed(pair), ...ofBinary(pair, sameText)]),
    ),
    ...presence(diff.files, pathOf, ({ size }) => formatBytes(size)),
    ...(diff.files?.modified ?? []).flatMap((pair) =>
      at(pathOf(pair.to), [...renamed(pair), ...ofFile(pair, sameText)]),
    ),
    ...at('the disk', [
      ...damage.removed.map((from) => ({ what: 'damage', from })),
      ...damage.added.map((to) => ({ what: 'damage', to })),
    ]),
  ];
}
