import { createCipheriv, createHash } from 'node:crypto';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { GPT_TYPES } from '../src/disk/tables/partition-types.ts';
import { efiProgram } from './sample-disk/efi.ts';
import { fatVolume } from './sample-disk/fat.ts';
import { gptDisk } from './sample-disk/gpt.ts';

const CLUSTER = 65_536;
const IN_USE = 1n << 63n;

/** Bytes that look random and depend only on `seed`. */
export function noise(size: number, seed: string): Buffer {
  const key = createHash('sha256').update(seed).digest();
  return createCipheriv('aes-256-ctr', key, Buffer.alloc(16)).update(Buffer.alloc(size));
}

/** A valid QCOW2 file of version 3 whose disk holds `data`, of up to 512 MiB. */
export function qcow2(data: Buffer): Buffer {
  const [refcountTable, refcounts, l1, l2, firstData] = [1, 2, 3, 4, 5].map((index) => index * CLUSTER) as [
    number,
    number,
    number,
    number,
    number,
  ];
  const clusters = Math.ceil(data.length / CLUSTER);
  const file = Buffer.alloc(firstData + clusters * CLUSTER);
  file.write('QFI\xfb', 'latin1');
  file.writeUInt32BE(3, 4); // version
  file.writeUInt32BE(16, 20); // bits of the cluster size
  file.writeBigUInt64BE(BigInt(clusters * CLUSTER), 24); // size of the disk
  file.writeUInt32BE(1, 36); // entries in the L1 table
  file.writeBigUInt64BE(BigInt(l1), 40);
  file.writeBigUInt64BE(BigInt(refcountTable), 48);
  file.writeUInt32BE(1, 56); // clusters of the refcount table
  file.writeUInt32BE(4, 96); // 16-bit refcounts
  file.writeUInt32BE(104, 100); // length of this header

  file.writeBigUInt64BE(BigInt(refcounts), refcountTable);
  for (let index = 0; index < file.length / CLUSTER; index++) file.writeUInt16BE(1, refcounts + index * 2);
  file.writeBigUInt64BE(BigInt(l2) | IN_USE, l1);
  for (let index = 0; index < clusters; index++)
    file.writeBigUInt64BE(BigInt(firstData + index * CLUSTER) | IN_USE, l2 + index * 8);
  data.copy(file, firstData);
  return file;
}

/** A raw disk with `root` as its second partition, and what looks like a signed bootloader for both architectures. */
export function sampleDisk(root: Buffer, alignment?: number): Buffer {
  const loader = (arch: 'x86_64' | 'arm64'): Buffer =>
    efiProgram({ arch, sections: { mods: 'sample', '.sbat': 'sbat,1\ngrub,5\n' }, signers: ['Sample signer'] });
  const esp = fatVolume({ 'EFI/BOOT/BOOTX64.EFI': loader('x86_64'), 'EFI/BOOT/BOOTAA64.EFI': loader('arm64') });
  const guid = (index: number): string => `5A3B1E00-0000-4000-8000-00000000000${index}`;
  const partitions = [
    { type: GPT_TYPES.esp, guid: guid(1), name: 'esp', content: esp },
    { type: GPT_TYPES.linux, guid: guid(2), name: 'root', content: root },
  ];
  return gptDisk(partitions, { guid: guid(0), alignment });
}

export const SAMPLE_BASE = 'kvm-sample_prod-amd64-2150.10-1234e567';
export const SAMPLE_IMAGE = 'AlmaLinux-9-OCI-9.7-20260202.x86_64.qcow2';

export const SAMPLE_RELEASE = `ID=sample
PRETTY_NAME="Sample Linux 2150.10"
GARDENLINUX_CNAME=kvm-sample_prod-amd64-2150.10
GARDENLINUX_PLATFORM=kvm
GARDENLINUX_PLATFORM_VARIANT=""
GARDENLINUX_FEATURES=ssh,_prod,base,on,kvm
GARDENLINUX_VERSION=2150.10
GARDENLINUX_COMMIT_ID=1234e567
GARDENLINUX_COMMIT_ID_LONG=1234e56700000000000000000000000000000000
`;

/** A build with its release and requirements files. `files` adds or replaces files by suffix; undefined omits one. */
export function writeBuild(
  directory: string,
  files: Record<string, Buffer | string | undefined> = {},
  base = SAMPLE_BASE,
): string {
  mkdirSync(directory, { recursive: true });
  const all = { '.release': SAMPLE_RELEASE, '.requirements': 'arch=amd64\nuefi=true\n', ...files };
  for (const [suffix, content] of Object.entries(all))
    if (content !== undefined) writeFileSync(join(directory, base + suffix), content);
  return directory;
}
