import type { BinaryKind, EfiBinary } from '../report.ts';

export interface Evidence {
  path: string;
  sections: readonly string[];
  /** The components of its SBAT. */
  components: readonly string[];
  /** The text of `.sdmagic`. */
  loaderInfo: string;
}

const BY_NAME: [RegExp, BinaryKind][] = [
  [/^mm(x64|ia32|aa64|arm)\.efi$|^mokmanager/, 'mok-manager'],
  [/^fb(x64|ia32|aa64|arm)\.efi$|^fallback/, 'shim-fallback'],
  [/grub/, 'grub'],
  [/shim/, 'shim'],
  [/systemd.*boot/, 'systemd-boot'],
];

/** By content first, since any of them may stand at `BOOTX64.EFI`. */
export function kindOf({ path, sections, components, loaderInfo }: Evidence): BinaryKind {
  const has = (...names: string[]): boolean => names.some((name) => sections.includes(name));
  if (has('.linux')) return 'uki';
  if (has('mods', '.mods') || sections.some((name) => name.startsWith('.module'))) return 'grub';
  if (loaderInfo.includes('systemd-boot') || components.includes('systemd-boot')) return 'systemd-boot';
  // Shim's two helpers have the same SBAT as shim, but not these sections.
  if (has('.vendor_cert', '.sbatlevel')) return 'shim';
  if (components.includes('grub')) return 'grub';
  const name = path.slice(path.lastIndexOf('/') + 1).toLowerCase();
  return BY_NAME.find(([pattern]) => pattern.test(name))?.[1] ?? 'unknown';
}

const DEFAULT_NAMES: Record<string, string> = {
  x86_64: 'X64',
  x86: 'IA32',
  arm64: 'AA64',
  arm: 'ARM',
  riscv64: 'RISCV64',
  loongarch64: 'LOONGARCH64',
};

/** What firmware starts on a machine that has no boot entry yet, such as a new instance in a cloud. */
export function defaultLoaderPath(arch: string): string {
  return `EFI/BOOT/BOOT${DEFAULT_NAMES[arch]}.EFI`;
}

export function isDefaultLoader(path: string): boolean {
  return Object.keys(DEFAULT_NAMES).some((arch) => defaultLoaderPath(arch) === path.toUpperCase());
}

/** Whether a boot can pass through it. */
export function isLoader({ kind, path }: { kind?: BinaryKind; path: string }): boolean {
  return isDefaultLoader(path) || (kind !== undefined && kind !== 'unknown' && kind !== 'mok-manager');
}

/** Debian's systemd-boot for Arm has no telling section, so at the default path only its copy says what it is. */
export function withKindsOfCopies(binaries: readonly EfiBinary[]): EfiBinary[] {
  const known = binaries.filter(({ kind }) => kind !== 'unknown');
  return binaries.map((binary) => {
    const copy = binary.kind === 'unknown' && known.find(({ sha256 }) => sha256 === binary.sha256);
    return copy ? { ...binary, kind: copy.kind } : binary;
  });
}
