import { refuse, UserError } from '../../io/errors.ts';
import { hasMagic, uint64 } from '../fields.ts';

export const HEADER_LENGTH = 512;
const FLATTEN = 'Write a self-contained copy with `qemu-img convert -O qcow2`.';

export interface Qcow2Header {
  version: number;
  clusterBits: number;
  virtualSize: number;
  l1: { offset: number; entries: number };
  refcounts: { offset: number; clusters: number; bits: number };
  /** It was not closed cleanly. */
  dirty: boolean;
  compression: 'zlib' | 'zstd';
  /** Each cluster has 32 subclusters. */
  extendedL2: boolean;
}

/** The file ends before something that it points to. */
export class TruncatedImage extends UserError {
  constructor(name: string, what: string) {
    super(`\`${name}\` is truncated: ${what}. Copy or build it again.`);
  }
}

export function isQcow(head: Buffer): boolean {
  return hasMagic(head, 0, 'QFI\xfb');
}

/** Refuses a file that is not a whole disk by itself. The name of a backing or data file is not even read. */
export function readQcow2Header(head: Buffer, size: number | undefined, name: string): Qcow2Header {
  const version = head.length >= 8 ? head.readUInt32BE(4) : 3;
  if (version !== 2 && version !== 3) {
    throw new UserError(`\`${name}\` is QCOW version ${version}, not QCOW2. ${FLATTEN}`);
  }
  const truncated = new TruncatedImage(name, 'its QCOW2 header or tables are cut off');
  if (head.length < (version === 3 ? 104 : 72)) throw truncated;

  const incompatible = version === 3 ? uint64(head, 72, 'BE') : 0;
  const l1 = { offset: uint64(head, 40, 'BE'), entries: head.readUInt32BE(36) };
  const findings: [boolean, string][] = [
    [uint64(head, 8) !== 0, `has a backing file, so it is not the whole disk. ${FLATTEN}`],
    [head.readUInt32BE(32) !== 0, `is encrypted, and no image with encryption can be used. ${FLATTEN}`],
    [(incompatible & 4) !== 0, `keeps its data in an external data file. ${FLATTEN}`],
    [(incompatible & 2) !== 0, 'is marked as corrupt. Run `qemu-img check` on it.'],
    [
      incompatible > 31 || ((incompatible & 8) !== 0 && (head[104] ?? 0) > 1),
      `uses an unknown feature of QCOW2. ${FLATTEN}`,
    ],
  ];
  refuse([
    ...findings.flatMap(([found, finding]) => (found ? `\`${name}\` ${finding}` : [])),
    ...(size !== undefined && l1.offset + l1.entries * 8 > size ? truncated.problems : []),
  ]);
  return {
    version,
    clusterBits: head.readUInt32BE(20),
    virtualSize: uint64(head, 24, 'BE'),
    l1,
    refcounts: {
      offset: uint64(head, 48, 'BE'),
      clusters: head.readUInt32BE(56),
      bits: version === 3 ? 2 ** head.readUInt32BE(96) : 16,
    },
    dirty: (incompatible & 1) !== 0,
    compression: incompatible & 8 ? 'zstd' : 'zlib',
    extendedL2: (incompatible & 16) !== 0,
  };
}
