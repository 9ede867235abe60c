import { posix } from 'node:path';
import { count } from '../../io/units.ts';
import { isDefaultLoader, isLoader } from '../efi/kind.ts';
import { binariesOf, type DiskReport, type EfiBinary, intactSignatures } from '../report.ts';
import { both, type Change, match } from './changes.ts';
import { matchFiles } from './matching.ts';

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
  return (from.sbat ?? []).flatMap(({ component, generation }) => {
    const lower = to.sbat?.find((entry) => entry.component === component && entry.generation < generation);
    return lower ? `has SBAT generation ${lower.generation} of \`${component}\`, and had ${generation}` : [];
  });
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
  const byPath = matchFiles(binaries);
  // A UKI has a new name with each kernel, and a vendor's folder may be renamed. Only firmware's own path cannot move.
  const movable = byPath.removed.filter(({ path }) => !isDefaultLoader(path));
  const moved = match({ from: movable, to: byPath.added }, ({ path }) => posix.basename(path).toLowerCase(), roleOf);
  const remaining = new Set(binaries.to.map(roleOf));
  // Dropping one of several UKIs is housekeeping.
  const gone = [
    ...byPath.removed.filter(({ path }) => isDefaultLoader(path)),
    ...moved.removed.filter((binary) => binary.kind !== 'uki' || !remaining.has(roleOf(binary))),
  ];
  const replaced = byPath.pairs.filter(
    ({ from, to }) => from.arch === to.arch && to.kind === 'unknown' && !remaining.has(roleOf(from)),
  );
  // A UKI that joins others is held to the standard of the last one before it.
  const joined = moved.added.flatMap((to) => {
    const from = to.kind === 'uki' && binaries.from.findLast((old) => roleOf(old) === roleOf(to));
    return from ? { from, to } : [];
  });
  const bootCode = both(disks, ({ partitionTable }) => partitionTable.bootCodeSha256);
  return [
    ...(bootCode.from && !bootCode.to ? [{ kind: 'bootloader', reason: 'The BIOS boot code is gone.' } as const] : []),
    ...[...gone, ...replaced.map(({ from }) => from)]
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
