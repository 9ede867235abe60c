import type { Descriptor, SchemaData, ShapeEntry, SupportedShape } from './records.ts';

const names = (text: string): string[] => text.trim().split(/\s+/);

const FLEXIBLE: [shape: string, ocpus: number, gigabytes: number][] = [
  ['VM.Standard.E3.Flex', 64, 1024],
  ['VM.Standard.E4.Flex', 64, 1024],
  ['VM.Standard.E5.Flex', 94, 1049],
  ['VM.Standard.E6.Flex', 126, 1454],
  ['VM.Standard3.Flex', 32, 512],
  ['VM.Optimized3.Flex', 18, 256],
  ['VM.DenseIO.E4.Flex', 32, 512],
  ['VM.Standard.A1.Flex', 80, 512],
  ['VM.Standard.A2.Flex', 78, 946],
  ['VM.Standard.A4.Flex', 45, 700],
  ['VM.Standard.AMD.Generic', 64, 1024],
  ['VM.Standard.Intel.Generic', 32, 512],
  ['VM.Standard.Ampere.Generic', 80, 512],
];

const OLDER_X86 = names(`
  VM.Standard2.1 VM.Standard2.2 VM.Standard2.4 VM.Standard2.8 VM.Standard2.16 VM.Standard2.24
  VM.Standard.E2.1.Micro VM.Standard.E2.1 VM.Standard.E2.2 VM.Standard.E2.4 VM.Standard.E2.8
  VM.Standard.B1.1 VM.Standard.B1.2 VM.Standard.B1.4 VM.Standard.B1.8 VM.Standard.B1.16
  VM.DenseIO2.8 VM.DenseIO2.16 VM.DenseIO2.24 VM.GPU2.1 VM.GPU3.1 VM.GPU3.2 VM.GPU3.4
  BM.Standard2.52 BM.Standard3.64 BM.Standard.B1.44 BM.Standard.E2.64 BM.Standard.E3.128 BM.Standard.E4.128
  BM.DenseIO2.52 BM.DenseIO.E4.128 BM.Optimized3.36 BM.HPC2.36 BM.GPU2.2 BM.GPU3.8
`);
const NEWER_X86 = names(`
  VM.GPU.A10.1 VM.GPU.A10.2 BM.GPU.A10.4 BM.GPU.A100-v2.8 BM.GPU.H100.8
  BM.Standard.E5.192 BM.Standard.E6.256 BM.DenseIO.E5.128
`);
const FIXED_ARM = names('BM.Standard.A1.160 BM.Standard.A4.48 BM.GPU.GB200.4');
const RETIRED = names('VM.Standard1.1 VM.Standard1.2 VM.Standard1.4 VM.DenseIO1.4 BM.Standard1.36');
const MICRO_ALIAS = 'VM.Standard.AMD.Generic.Micro';

/** The alias that appears on an image when the shape is added. */
export const ALIAS_OF = new Map([
  ['VM.Standard.A1.Flex', 'VM.Standard.Ampere.Generic'],
  ['VM.Standard.E4.Flex', 'VM.Standard.AMD.Generic'],
  ['VM.Standard3.Flex', 'VM.Standard.Intel.Generic'],
  ['VM.Standard.E2.1.Micro', MICRO_ALIAS],
]);

export function isAlias(shape: string): boolean {
  return shape.split('.').includes('Generic');
}

export function supportedShapes(): SupportedShape[] {
  const shapes: SupportedShape[] = [
    ...FLEXIBLE.map(([shape, max, maxInGBs]) => ({
      shape,
      isFlexible: true,
      ocpuOptions: { min: 1, max },
      memoryOptions: { minInGBs: 1, maxInGBs },
    })),
    { shape: 'VM.DenseIO.E5.Flex', isFlexible: true },
    ...[...OLDER_X86, ...NEWER_X86, ...FIXED_ARM, MICRO_ALIAS].map((shape) => ({ shape, isFlexible: false })),
  ];
  const repeated = names('VM.Standard.E4.Flex VM.Standard.A1.Flex VM.Standard2.1');
  return [...shapes, ...structuredClone(shapes.filter(({ shape }) => repeated.includes(shape)))];
}

/** What an import starts with, whatever the image's architecture. */
export function defaultImageShapes(): ShapeEntry[] {
  const unconstrained = names(`
    VM.Standard.E3.Flex VM.Standard.E4.Flex VM.Standard.E5.Flex VM.Standard3.Flex VM.Optimized3.Flex
    VM.DenseIO.E4.Flex VM.DenseIO.E5.Flex VM.Standard.AMD.Generic VM.Standard.Intel.Generic VM.Standard.x86.Generic
  `);
  return [...RETIRED, ...OLDER_X86, ...unconstrained, MICRO_ALIAS].map((shape) => ({ shape }));
}

export function globalSchemaData(): SchemaData {
  const flag = (defaultValue: boolean): Descriptor => ({ descriptorType: 'boolean', source: 'GLOBAL', defaultValue });
  const choice = (text: string): Descriptor => {
    const values = names(text);
    return { descriptorType: 'enumstring', source: 'GLOBAL', values, defaultValue: values[0] };
  };
  const volumes = 'ISCSI SCSI IDE PARAVIRTUALIZED NVME';
  return {
    'Compute.AMD_SecureEncryptedVirtualization': flag(false),
    'Compute.Firmware': choice('BIOS UEFI_64'),
    'Compute.LaunchMode': choice('NATIVE EMULATED PARAVIRTUALIZED CUSTOM'),
    'Compute.SecureBoot': flag(false),
    'Network.AttachmentType': choice('E1000 VFIO PARAVIRTUALIZED'),
    'Network.IPv6Only': flag(false),
    'Storage.BootVolumeType': choice(volumes),
    'Storage.ConsistentVolumeNaming': flag(true),
    'Storage.Iscsi.MultipathDeviceSupported': flag(false),
    'Storage.LocalDataVolumeType': choice(volumes),
    'Storage.ParaVirtualization.AttachmentVersion': {
      descriptorType: 'enuminteger',
      source: 'GLOBAL',
      values: [1, 2],
      defaultValue: 2,
    },
    'Storage.ParaVirtualization.EncryptionInTransit': flag(true),
    'Storage.RemoteDataVolumeType': choice(volumes),
  };
}
