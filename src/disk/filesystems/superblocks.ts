import { flagNames, hasMagic, textAt, uuidAt } from '../fields.ts';
import type { Filesystem } from '../report.ts';

/** How much of a partition the probes get. A shorter one is filled up with zeros. */
export const HEAD_LENGTH = 68 * 1024;

export function xfs(head: Buffer): Filesystem | undefined {
  if (!hasMagic(head, 0, 'XFSB')) return undefined;
  const version = String(head.readUInt16BE(100) & 0xf);
  return {
    type: 'xfs',
    label: textAt(head, 108, 12),
    uuid: uuidAt(head, 32),
    blockSize: head.readUInt32BE(4),
    version,
  };
}

export function btrfs(head: Buffer): Filesystem | undefined {
  const block = head.subarray(65_536);
  if (!hasMagic(block, 64, '_BHRfS_M')) return undefined;
  return { type: 'btrfs', label: textAt(block, 299, 256), uuid: uuidAt(block, 32), blockSize: block.readUInt32LE(144) };
}

const SQUASHFS_COMPRESSION = [undefined, 'gzip', 'lzma', 'lzo', 'xz', 'lz4', 'zstd'];
const SQUASHFS_FLAGS = {
  0: 'uncompressed_inodes',
  1: 'uncompressed_data',
  3: 'uncompressed_fragments',
  4: 'no_fragments',
  5: 'always_fragments',
  6: 'duplicates',
  7: 'exportable',
  8: 'uncompressed_xattrs',
  9: 'no_xattrs',
  10: 'compressor_options',
};

export function squashfs(head: Buffer): Filesystem | undefined {
  if (!hasMagic(head, 0, 'hsqs')) return undefined;
  return {
    type: 'squashfs',
    version: `${head.readUInt16LE(28)}.${head.readUInt16LE(30)}`,
    blockSize: head.readUInt32LE(12),
    compression: SQUASHFS_COMPRESSION[head.readUInt16LE(20)],
    fsFlags: flagNames(head.readUInt16LE(24), SQUASHFS_FLAGS),
  };
}

export function iso9660(head: Buffer): Filesystem | undefined {
  for (let offset = 32_768; hasMagic(head, offset + 1, 'CD001'); offset += 2048) {
    if (head[offset] !== 1) continue;
    // It has no UUID. Linux and GRUB use the time of its last change, or else of its creation, as one.
    const time = [830, 813].map((field) => textAt(head, offset + field, 16)).find((text) => /[1-9]/.test(text));
    return {
      type: 'iso9660',
      label: textAt(head, offset + 40, 32),
      uuid: time?.replace(/(?<=^\d{4}(\d\d)*)(?=\d)/g, '-'),
      blockSize: head.readUInt16LE(offset + 128),
    };
  }
  return undefined;
}

export function swap(head: Buffer): Filesystem | undefined {
  const blockSize = [4096, 8192, 16_384, 32_768, 65_536].find((page) => hasMagic(head, page - 10, 'SWAPSPACE2'));
  return blockSize ? { type: 'swap', label: textAt(head, 1052, 16), uuid: uuidAt(head, 1036), blockSize } : undefined;
}

export function luks(head: Buffer): Filesystem | undefined {
  if (!hasMagic(head, 0, 'LUKS\xba\xbe')) return undefined;
  const version = head.readUInt16BE(6);
  const label = version === 2 ? textAt(head, 24, 48) : '';
  return { type: 'crypto_LUKS', label, uuid: textAt(head, 168, 40).toLowerCase(), version: String(version) };
}

export function lvm(head: Buffer): Filesystem | undefined {
  const label = [0, 512, 1024, 1536].find(
    (at) => hasMagic(head, at, 'LABELONE') && hasMagic(head, at + 24, 'LVM2 001'),
  );
  if (label === undefined) return undefined;
  // LVM's ids are not hexadecimal, and their case counts.
  const id = textAt(head, label + head.readUInt32LE(label + 20), 32);
  return { type: 'LVM2_member', uuid: id.replace(/^(.{6})(.{4})(.{4})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-$5-$6-') };
}

export function verityHashes(head: Buffer): Filesystem | undefined {
  if (!hasMagic(head, 0, 'verity\0\0')) return undefined;
  const version = String(head.readUInt32LE(8));
  return { type: 'DM_verity_hash', uuid: uuidAt(head, 16), blockSize: head.readUInt32LE(68), version };
}
