import { stripVTControlCharacters } from 'node:util';

const LOGIN_PROMPT = /^(?!Last )\S+ login: ?/m;
// A message may arrive in pieces, so this much of what came before is looked at again.
const OVERLAP = 4096;

const DEAD_ENDS: [RegExp, string][] = [
  [/Kernel panic - not syncing/, 'The kernel panicked'],
  [
    /You are in emergency mode|Entering emergency mode|Started .*Emergency Shell/,
    'The system fell into its emergency shell',
  ],
  [/\(initramfs\) |Dropping to a shell|Rebooting automatically due to panic|dracut:\/#/, 'The initrd gave up'],
  [/Freezing execution/, 'systemd froze'],
  [/grub rescue>|Minimal BASH-like line editing|you need to load the kernel first/, 'GRUB found nothing to start'],
  // The firmware also refuses its own shell, an `FvFile`, which it tries when the disk has no bootloader.
  [
    /(?<!FvFile\([\w-]+\): )(?:Security Violation|Access Denied(?<=failed to load Boot.*))/,
    'Secure Boot refused the image',
  ],
  [/UEFI Interactive Shell|No bootable option|No bootable device/, 'The firmware found nothing to boot'],
];

export type Verdict = { booted: true } | { booted: false; reason: string };

/** Firmware draws its screen by moving the cursor, which in a log is a new line. */
export function readable(raw: string): string {
  // biome-ignore lint/suspicious/noControlCharactersInRegex: they are what is removed.
  return stripVTControlCharacters(raw.replace(/\x1b\[\d+;\d+H/g, '\n')).replace(/[\x00-\x08\x0b-\x1f]/g, '');
}

/** Returns a function that takes the console's output piece by piece, and gives a verdict once there is one. */
export function watchConsole(expected: string | undefined): (piece: string) => Verdict | undefined {
  let recent = '';
  return (piece) => {
    recent = recent.slice(-OVERLAP - (expected?.length ?? 0)) + piece;
    const text = readable(recent);
    const success = expected ? text.indexOf(expected) : text.search(LOGIN_PROMPT);
    const failure = DEAD_ENDS.find(([pattern]) => pattern.test(success < 0 ? text : text.slice(0, success)));
    return failure ? { booted: false, reason: failure[1] } : success < 0 ? undefined : { booted: true };
  };
}

export function lastLines(raw: string, count: number): string[] {
  return readable(raw)
    .split('\n')
    .filter((line) => line.trim())
    .slice(-count)
    .map((line) => line.trimEnd().slice(0, 200));
}
