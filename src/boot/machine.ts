import type { Needs } from '../io/host-tools.ts';

export const FIRMWARES = ['uefi', 'secure-boot', 'bios'] as const;
export type Firmware = (typeof FIRMWARES)[number];

export interface Machine {
  arch: 'x86_64' | 'aarch64';
  firmware: Firmware;
  /** The firmware's variables, in place of those of its package. */
  variables?: string;
  kvm: boolean;
  cpus: number;
  memoryMib: number;
  image: string;
  /** Always given, or QEMU would guess it from the content. */
  format: 'raw' | 'qcow2' | 'vpc';
  disc: boolean;
}

const UEFI = {
  x86_64: { stem: '/usr/share/OVMF/OVMF', size: '_4M', package: 'ovmf', qemu: 'qemu-system-x86' },
  aarch64: { stem: '/usr/share/AAVMF/AAVMF', size: '', package: 'qemu-efi-aarch64', qemu: 'qemu-system-arm' },
};

/** With Secure Boot, the variables trust Microsoft's keys. */
function flashOf({ arch, firmware, variables }: Machine): { code: string; variables: string } {
  const file = (part: string): string =>
    `${UEFI[arch].stem}_${part}${UEFI[arch].size}${firmware === 'secure-boot' ? '.ms' : ''}.fd`;
  return { code: file('CODE'), variables: variables ?? file('VARS') };
}

export function toolsFor(machine: Machine): Needs {
  const { qemu, package: firmware } = UEFI[machine.arch];
  return {
    setpriv: 'util-linux',
    [`qemu-system-${machine.arch}`]: qemu,
    ...(machine.firmware !== 'bios' && { [flashOf(machine).code]: firmware }),
  };
}

/** No network, and every write goes to a temporary file that QEMU has already unlinked. */
export function commandFor(machine: Machine): string[] {
  const { arch, firmware, kvm, cpus, memoryMib, image, format, disc } = machine;
  const drive = (options: string, path: string): string[] => [
    '-drive',
    `${options},file=${path.replaceAll(',', ',,')}`,
  ];
  const flash = flashOf(machine);
  const smm = arch === 'x86_64' && firmware === 'secure-boot';
  return [
    `qemu-system-${arch}`,
    ...['-machine', arch === 'x86_64' ? `q35,smm=${smm ? 'on' : 'off'}` : 'virt', '-accel', kvm ? 'kvm' : 'tcg'],
    // QEMU's default processor lacks what x86-64-v2 and v3 distributions need.
    ...['-cpu', kvm ? 'host' : arch === 'x86_64' ? 'max' : 'cortex-a72', '-smp', String(cpus), '-m', String(memoryMib)],
    ...[
      '-nodefaults',
      '-no-user-config',
      '-no-reboot',
      '-nic',
      'none',
      '-display',
      'none',
      '-serial',
      'stdio',
      '-device',
      'virtio-rng-pci',
    ],
    ...(smm ? ['-global', 'driver=cfi.pflash01,property=secure,value=on'] : []),
    ...(firmware === 'bios'
      ? ['-machine', 'graphics=off']
      : [
          ...drive('if=pflash,format=raw,readonly=on', flash.code),
          ...drive('if=pflash,format=raw,snapshot=on', flash.variables),
        ]),
    ...drive(`if=none,id=image,format=${format},${disc ? 'readonly=on,media=cdrom' : 'snapshot=on'}`, image),
    // A cloud kernel has no driver for the usual disc controller.
    ...(disc
      ? ['-device', 'virtio-scsi-pci', '-device', 'scsi-cd,drive=image,bootindex=0']
      : ['-device', 'virtio-blk-pci,drive=image,bootindex=0']),
  ];
}
