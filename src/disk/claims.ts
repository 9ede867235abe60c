import { unique } from '../io/groups.ts';
import { nameList } from '../io/units.ts';
import { isSigned, unsignedLinks } from './boot-chain.ts';
import { defaultLoaderPath, isLoader } from './efi/kind.ts';
import type { DiskReport, EfiBinary } from './report.ts';

/** What is about to be said of an image. */
export interface Claims {
  architecture: 'x86_64' | 'aarch64';
  /** False for an image that is offered for BIOS alone. */
  uefi: boolean;
  secureBoot: boolean;
}

export interface Verdict {
  /** Each is proven, and completes a sentence that starts with the image's name. */
  mismatches: string[];
  /** Likewise, for what may be wrong or could not be seen. */
  doubts: string[];
  /** What was found in order. */
  confirmed?: string;
}

const SIGN = 'Install a signed one, or set `Compute.SecureBoot: false` in the profile.';

function lacking({ path, signed }: EfiBinary): string {
  return `\`${path}\` ${signed ? 'has no signature that matches the file' : 'is not signed'}`;
}

function checkSignatures(first: EfiBinary[], loaders: EfiBinary[]): Verdict {
  const broken = unsignedLinks(first, loaders);
  if (broken.length > 0)
    return { mismatches: [`is to have Secure Boot, but ${broken.map(lacking).join(', and ')}. ${SIGN}`], doubts: [] };
  const unsigned = loaders.filter((loader) => !isSigned(loader));
  return { mismatches: [], doubts: unsigned.map((loader) => `may not boot with Secure Boot: ${lacking(loader)}.`) };
}

export function checkClaims({ partitionTable, damage = [] }: DiskReport, claims: Claims): Verdict {
  const { architecture, uefi, secureBoot } = claims;
  const doubts = damage.map((text) => `is damaged. ${text}`);
  if (partitionTable.Type === 'none')
    return { mismatches: [], doubts: ['has no partition table, so its bootloader was not checked.'] };
  const arch = architecture === 'aarch64' ? 'arm64' : architecture;
  const esps = partitionTable.Partitions.filter(
    ({ typeName, filesystem }) => typeName === 'esp' || filesystem?.efiBinaries,
  );
  const programs = esps.flatMap(({ filesystem }) => filesystem?.efiBinaries ?? []);
  const path = defaultLoaderPath(arch);
  const atDefault = programs.filter((program) => program.path.toUpperCase() === path);
  // What is absent from a disk that could not be read whole is not proven to be absent.
  const unread =
    damage.some((each) => each.startsWith('On ')) || esps.some(({ filesystem }) => filesystem?.type !== 'vfat');
  const absent = (text: string): Verdict =>
    unread && atDefault.length === 0
      ? { mismatches: [], doubts: [...doubts, 'has no readable bootloader, so it was not checked.'] }
      : { mismatches: [text], doubts };
  const readable = programs.filter((program) => program.arch !== undefined);
  // A program of no known kind may be a bootloader that we do not know.
  const loaders = readable.some(isLoader) ? readable.filter(isLoader) : readable;
  const own = loaders.filter((loader) => loader.arch === arch);

  const foreign = atDefault.some((loader) => loader.arch === arch) ? [] : own.length > 0 ? atDefault : loaders;
  if (foreign.some((loader) => loader.arch)) {
    const found = unique(foreign.flatMap((loader) => loader.arch ?? [])).join(' and ');
    const paths = nameList(
      foreign.map((loader) => loader.path),
      3,
    );
    return absent(
      `is named ${architecture}, but its bootloader is for ${found}: ${paths}. Correct the name, or take the right file.`,
    );
  }
  if (!uefi) return { mismatches: [], doubts };
  if (esps.length === 0) {
    return absent(
      'is to boot by UEFI, but has no EFI system partition. Build it with one, or set `Compute.Firmware: BIOS` in the profile.',
    );
  }
  const first = own.filter((loader) => atDefault.includes(loader));
  if (atDefault.length > 0 && first.length === 0) {
    return absent(`is to boot by UEFI, but its \`${path}\` is not an EFI program. Install the bootloader again.`);
  }
  if (own.length === 0)
    return absent(`is to boot by UEFI, but its EFI system partition has no bootloader. Install one as \`${path}\`.`);

  if (first.length === 0) doubts.push(`has no \`${path}\`, which is what a new instance starts.`);
  if (own.every(({ kind }) => kind === 'shim' || kind === 'shim-fallback'))
    doubts.push('has shim, but nothing for it to start.');
  const started = first.length > 0 ? first : own;
  if (
    !esps.some(
      ({ typeName, filesystem }) =>
        typeName === 'esp' && started.some((each) => filesystem?.efiBinaries?.includes(each)),
    )
  )
    doubts.push('has its bootloader on a partition whose type is not ESP.');
  const signatures = secureBoot ? checkSignatures(started, own) : { mismatches: [], doubts: [] };
  return {
    mismatches: signatures.mismatches,
    doubts: [...doubts, ...signatures.doubts],
    confirmed: `${secureBoot ? 'a signed' : 'an'} ${arch} bootloader`,
  };
}
