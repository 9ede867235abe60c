import { constants, readFileSync } from 'node:fs';
import { canAccess } from '../io/host-tools.ts';
import type { Machine } from './machine.ts';

const HOST = { device: '/dev/kvm', cpuinfo: '/proc/cpuinfo' };

/**
 * Some virtual machines have a KVM that works without the processor's help. It stops in UEFI firmware,
 * and with a BIOS it is slower than emulation.
 */
export function hasKvm(arch: Machine['arch'], { device, cpuinfo }: typeof HOST = HOST): boolean {
  if (!canAccess(device, constants.R_OK | constants.W_OK)) return false;
  return arch !== 'x86_64' || (canAccess(cpuinfo) && /^flags\b.*\b(vmx|svm)\b/m.test(readFileSync(cpuinfo, 'utf8')));
}

/** The line with which QEMU says that KVM gave up. It does not exit then, but leaves the machine paused. */
export function kvmComplaint(output: string): string | undefined {
  return /(?:KVM internal error|KVM: (?:entry failed|unknown exit)|error: kvm run failed).*(?=\n)/.exec(output)?.[0];
}
