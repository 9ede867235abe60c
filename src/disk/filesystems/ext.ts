import { flagNames, textAt, uuidAt } from '../fields.ts';
import type { Filesystem } from '../report.ts';

const COMPATIBLE = {
  0: 'dir_prealloc',
  2: 'has_journal',
  3: 'ext_attr',
  4: 'resize_inode',
  5: 'dir_index',
  9: 'sparse_super2',
  10: 'fast_commit',
  11: 'stable_inodes',
  12: 'orphan_file',
};

const INCOMPATIBLE = {
  1: 'filetype',
  2: 'needs_recovery',
  3: 'journal_dev',
  4: 'meta_bg',
  6: 'extent',
  7: '64bit',
  8: 'mmp',
  9: 'flex_bg',
  10: 'ea_inode',
  13: 'metadata_csum_seed',
  14: 'large_dir',
  15: 'inline_data',
  16: 'encrypt',
  17: 'casefold',
};

const READ_ONLY_COMPATIBLE = {
  0: 'sparse_super',
  1: 'large_file',
  3: 'huge_file',
  4: 'uninit_bg',
  5: 'dir_nlink',
  6: 'extra_isize',
  8: 'quota',
  9: 'bigalloc',
  10: 'metadata_csum',
  12: 'read-only',
  13: 'project',
  15: 'verity',
};

// ext3 knows filetype, needs_recovery and meta_bg; and sparse_super, large_file and btree_dir.
const EXT3_INCOMPATIBLE = 0b10110;
const EXT3_READ_ONLY_COMPATIBLE = 0b111;

/** The three share one superblock, and differ in the features that they use. */
export function ext(head: Buffer): Filesystem | undefined {
  const block = head.subarray(1024);
  if (block.readUInt16LE(56) !== 0xef53 || block.readUInt32LE(24) > 6) return undefined;
  const [incompatible, readOnly] = [block.readUInt32LE(96), block.readUInt32LE(100)];
  const features = [
    ...flagNames(block.readUInt32LE(92), COMPATIBLE),
    ...flagNames(incompatible, INCOMPATIBLE),
    ...flagNames(readOnly, READ_ONLY_COMPATIBLE),
  ];
  const older = features.includes('has_journal') ? 'ext3' : 'ext2';
  const type = incompatible & ~EXT3_INCOMPATIBLE || readOnly & ~EXT3_READ_ONLY_COMPATIBLE ? 'ext4' : older;
  const clean = (block.readUInt16LE(58) & 1) === 1 && !features.includes('needs_recovery');
  return {
    type: features.includes('journal_dev') ? 'jbd' : type,
    label: textAt(block, 120, 16),
    uuid: uuidAt(block, 104),
    blockSize: 1024 << block.readUInt32LE(24),
    features,
    notes: clean ? [] : ['It was not unmounted cleanly.'],
  };
}
