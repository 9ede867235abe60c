import type { Bytes } from '../../io/bytes.ts';
import { hasMagic, hex, isZero } from '../fields.ts';
import { typeNameOf } from './partition-types.ts';

export const PROTECTIVE = '0xee';
export const MOST_PARTITIONS = 256;

export interface MbrEntry {
  slot: number;
  type: string;
  start: number;
  sectors: number;
  bootable: boolean;
}

export interface Mbr {
  diskId: string;
  bootCode: Buffer | undefined;
  entries: MbrEntry[];
}

export function isExtended({ type }: MbrEntry): boolean {
  return typeNameOf(type) === 'extended';
}

/** Undefined for a sector that is no partition table. */
export function parseMbr(sector: Buffer): Mbr | undefined {
  if (!hasMagic(sector, 510, '\x55\xaa')) return undefined;
  const slots = [0, 1, 2, 3].map((index) => sector.subarray(446 + index * 16, 462 + index * 16));
  const entries = slots
    .map((entry, index) => ({
      slot: index + 1,
      type: `0x${hex(entry.readUInt8(4), 2)}`,
      start: entry.readUInt32LE(8),
      sectors: entry.readUInt32LE(12),
      bootable: entry[0] === 0x80,
    }))
    .filter(({ sectors }) => sectors > 0);
  // The boot sector of a file system has the same signature, and code in the place of the boot flags.
  if (slots.some((entry) => entry.readUInt8(0) & 0x7f) && !entries.some(({ type }) => type === PROTECTIVE)) {
    return undefined;
  }
  const code = sector.subarray(0, 440);
  return { diskId: hex(sector.readUInt32LE(440), 8), bootCode: isZero(code) ? undefined : code, entries };
}

/** Follows the chain of tables inside an extended partition. What it finds before any damage is kept. */
export async function logicalPartitions(
  disk: Bytes,
  extended: MbrEntry,
  sectorSize: number,
): Promise<{ entries: MbrEntry[]; damage?: string }> {
  const entries: MbrEntry[] = [];
  const broken = (why: string): { entries: MbrEntry[]; damage: string } => ({
    entries,
    damage: `The chain of logical partitions ${why}, so some may be missing.`,
  });
  const seen = new Set<number>();
  for (let table = extended.start; ; ) {
    if (seen.has(table)) return broken('leads in a circle');
    if (seen.size >= MOST_PARTITIONS) return broken(`is longer than the limit of ${MOST_PARTITIONS}`);
    seen.add(table);
    const found = parseMbr(await disk.read(table * sectorSize, 512))?.entries;
    if (!found) return broken(`has no table at sector ${table}`);
    for (const entry of found.filter((each) => !isExtended(each))) {
      entries.push({ ...entry, slot: 5 + entries.length, start: table + entry.start });
    }
    const link = found.find(isExtended);
    if (!link) return { entries };
    if (link.start >= extended.sectors) return broken('leaves the extended partition');
    table = extended.start + link.start;
  }
}
