import { posix } from 'node:path';
import { unique } from '../../io/groups.ts';
import { count } from '../../io/units.ts';
import { isDefaultLoader, isLoader } from '../efi/kind.ts';
import { binariesOf, type DiskReport, type EfiBinary, intactSignatures } from '../report.ts';
import { both, type Change, match } from './changes.ts';
import { matchOnPartitions } from './matching.ts';

export interface Regression {
  kind: 'signature' | 'bootloader' | 'sbat';
  /** Absent for the BIOS boot code. */
  path?: string;
  reason: string;
}

function lostSignature({ from, to }: Change<EfiBinary>): string | undefined {
  const [before, after] = [intactSignatures(from).length, intactSignatures(to).length];
  if (from.signed && !to.signed) return 'is no longer signed';
  if (after >= before) return undefined;
  return after === 0 ? 'no longer matches its signature' : `has ${count(after, 'signature')}, and had ${before}`;
}

function lowerGenerations({ from, to }: Change<EfiBinary>): string[] {
  // Shim refuses a program without SBAT as it refuses one whose generation is revoked.
  if (from.sbat && !to.sbat) return ['has lost its SBAT'];
  // Infinite for a component that a program does not have.
  const lowest = ({ sbat = [] }: EfiBinary, name: string): number =>
    Math.min(...sbat.filter(({ component }) => component === name).map(({ generation }) => generation));
  return unique(from.sbat?.map(({ component }) => component) ?? []).flatMap((name) =>
    lowest(to, name) < lowest(from, name)
      ? `has SBAT generation ${lowest(to, name)} of \`${name}\`, and had ${lowest(from, name)}`
      : [],
  );
}

function ofPair(pair: Change<EfiBinary>): Regression[] {
  const { from, to } = pair;
  const regression = (kind: Regression['kind'], text: string): Regression => ({
    kind,
    path: to.path,
    reason: `\`${to.path}\` ${text}.`,
  });
  if (isLoader(from) && from.arch && from.arch !== to.arch) {
    return [
      regression('bootloader', to.arch ? `is for ${to.arch}, and was for ${from.arch}` : 'is no longer an EFI program'),
    ];
  }
  const signature = lostSignature(pair);
  return [
    ...(signature ? [regression('signature', signature)] : []),
    ...lowerGenerations(pair).map((text) => regression('sbat', text)),
  ];
}

function roleOf({ kind, arch }: EfiBinary): string {
  return `${kind} ${arch}`;
}

/** A lost signature, a lost bootloader, or a lower SBAT generation. */
export function regressionsIn(disks: Change<DiskReport>): Regression[] {
  const binaries = both(disks, binariesOf);
  const byPath = matchOnPartitions(disks, ({ efiBinaries }) => efiBinaries);
  // A vendor's folder may be renamed. Firmware's own path cannot move, and shim looks for GRUB by its name.
  const movable = byPath.removed.filter(({ path, kind }) => !isDefaultLoader(path) && kind !== 'uki');
  const moved = match({ from: movable, to: byPath.added }, ({ path }) => posix.basename(path).toLowerCase());
  const remaining = new Set(binaries.to.map(roleOf));
  const hasTwin = ({ path, sha256 }: EfiBinary): boolean =>
    byPath.pairs.some(
      ({ from }) =>
        from.sha256 === sha256 &&
        posix.dirname(from.path) === posix.dirname(path) &&
        /(x64|aa64)\.efi$/i.test(from.path),
    );
  const gone = [
    // A UKI has a new name with each kernel, and dropping one of several is housekeeping.
    ...byPath.removed.filter(
      (binary) => isDefaultLoader(binary.path) || (binary.kind === 'uki' && !remaining.has(roleOf(binary))),
    ),
    ...moved.removed.filter((binary) => !hasTwin(binary)),
    ...byPath.pairs.flatMap(({ from, to }) => (from.arch === to.arch && !remaining.has(roleOf(from)) ? from : [])),
  ];
  const newestFirst = binaries.from.toSorted((a, b) => b.path.localeCompare(a.path, 'en', { numeric: true }));
  const joined = moved.added.flatMap((to) => {
    const from = to.kind === 'uki' && newestFirst.find((old) => roleOf(old) === roleOf(to));
    return from ? { from, to } : [];
  });
  const bootCode = both(disks, ({ partitionTable }) => partitionTable.bootCodeSha256);
  return [
    ...(bootCode.from && !bootCode.to ? [{ kind: 'bootloader', reason: 'The BIOS boot code is gone.' } as const] : []),
    ...gone
      .filter((binary) => binary.arch && isLoader(binary))
      .map(
        ({ path, kind }): Regression => ({
          kind: 'bootloader',
          path,
          reason: `The bootloader at \`${path}\` (${kind}) is gone.`,
        }),
      ),
    ...[...byPath.pairs, ...moved.pairs, ...joined].flatMap(ofPair),
  ];
}
