import { posix } from 'node:path';
import { type EfiBinary, intactSignatures } from './report.ts';

export function isSigned(binary: EfiBinary): boolean {
  return intactSignatures(binary).length > 0;
}

function beside(program: EfiBinary, all: readonly EfiBinary[], name: RegExp): EfiBinary[] {
  const folder = posix.dirname(program.path).toLowerCase();
  return all.filter(({ path }) => posix.dirname(path).toLowerCase() === folder && name.test(posix.basename(path)));
}

/** What a program may start. Shim goes by name: its fallback if it is the default loader, or else GRUB's. */
function successors(program: EfiBinary, all: readonly EfiBinary[]): EfiBinary[] {
  const inDefaultFolder = /^efi\/boot\//i.test(program.path);
  if (program.kind === 'shim-fallback')
    return all.filter(({ kind, path }) => kind === 'shim' && !/^efi\/boot\//i.test(path));
  if (program.kind !== 'shim') return [];
  const fallback = inDefaultFolder ? beside(program, all, /^fb(x64|aa64)\.efi$/i) : [];
  const next = fallback.length > 0 ? fallback : beside(program, all, /^grub(x64|aa64)\.efi$/i);
  return next.filter((each) => each !== program);
}

/**
 * The programs at which Secure Boot ends every way from `first`, or none if one way is signed throughout. Where it is
 * not known what shim starts, any GRUB or systemd-boot may be it.
 */
export function unsignedLinks(first: readonly EfiBinary[], all: readonly EfiBinary[], depth = 0): EfiBinary[] {
  const ways = first.map((program) => {
    if (!isSigned(program)) return [program];
    if (depth > 2 || !program.kind?.startsWith('shim')) return [];
    const known = successors(program, all);
    return unsignedLinks(
      known.length > 0 ? known : all.filter(({ kind }) => kind === 'grub' || kind === 'systemd-boot'),
      all,
      depth + 1,
    );
  });
  return ways.some((way) => way.length === 0) ? [] : [...new Set(ways.flat())];
}
