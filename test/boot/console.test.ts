import { expect, it } from 'vitest';
import { lastLines, watchConsole } from '../../src/boot/console.ts';

/** One character at a time, as a slow serial port gives them. */
function verdictOn(text, expected?) {
  const watch = watchConsole(expected);
  return [...text].map((character) => watch(character)).find(Boolean);
}

it.each([
  ['\x1b[0;32m OK \x1b[0m\r\n\r\ntern login: ', undefined, { booted: true }],
  ['Last login: today\r\nStarting User Login Management\r\n', undefined, undefined],
  ['tern login: ', 'READY', undefined],
  ['RE\x1b[1mADY', 'READY', { booted: true }],
  [
    '[ 1.0] Kernel panic - not syncing: VFS\r\ntern login: ',
    undefined,
    { booted: false, reason: 'The kernel panicked' },
  ],
  [
    'You are in emergency mode. After logging in',
    undefined,
    { booted: false, reason: expect.stringContaining('emergency shell') },
  ],
  ['\r\n(initramfs) ', undefined, { booted: false, reason: 'The initrd gave up' }],
])('judges %j', (text, expected, verdict) => {
  expect(verdictOn(text, expected)).toEqual(verdict);
});

it.each([
  ['start Boot0002 "EFI Internal Shell" from Fv(7C)/FvFile(7C-04): Security Violation', 'The firmware found nothing'],
  ['load Boot0002 "EFI Internal Shell" from Fv(7C)/FvFile(7C-04): Access Denied', 'The firmware found nothing'],
  ['load Boot0001 "UEFI Misc Device" from PciRoot(0x0)/Pci(0x2,0x0): Security Violation', 'Secure Boot refused'],
  ['load Boot0001 "UEFI Misc Device" from PciRoot(0x0)/Pci(0x2,0x0): Access Denied', 'Secure Boot refused'],
])('blames Secure Boot only where it refuses the disk: %s', (line, reason) => {
  expect(verdictOn(`BdsDxe: failed to ${line}\r\nBdsDxe: No bootable option`).reason).toContain(reason);
});

it('takes a panic before the prompt for a failure when both come at once', () => {
  expect(watchConsole(undefined)('Kernel panic - not syncing\ntern login: ').booted).toBe(false);
});

it('shows the last lines without what a terminal would obey', () => {
  expect(lastLines('a\r\n\x1b[2J\x1b[01;01Hb\x07\x1b[02;01Hc\r\n\r\n', 2)).toEqual(['b', 'c']);
});
