import { crc32 } from 'node:zlib';
import type { Bytes } from '../../io/bytes.ts';
import { MIB } from '../../io/units.ts';
import { Damage, readWhole, surviving } from '../damage.ts';
import { guidAt, hasMagic, textAt, uint64 } from '../fields.ts';
import type { HeaderState } from '../report.ts';
import { MOST_PARTITIONS } from './mbr.ts';

export const SECTOR_SIZES = [512, 4096];

export interface GptEntry {
  slot: number;
  type: string;
  guid: string;
  start: number;
  end: number;
  attributes: bigint;
  name: string;
}

/** One of the two copies of the table. */
interface Copy {
  diskGuid: string;
  otherLba: number;
  firstUsableLba: number;
  lastUsableLba: number;
  entriesCrc: number;
  entries: GptEntry[];
}

export interface Gpt extends Copy {
  sectorSize: number;
  primaryHeader: HeaderState;
  backupHeader: HeaderState;
  damage: string[];
  notes: string[];
}

function parseEntries(table: Buffer, entrySize: number): GptEntry[] {
  const entries: GptEntry[] = [];
  for (let offset = 0; offset < table.length; offset += entrySize) {
    const type = guidAt(table, offset);
    if (!type) continue;
    const slot = offset / entrySize + 1;
    const [start, end] = [uint64(table, offset + 32), uint64(table, offset + 40)];
    if (end < start || end >= 2 ** 41) throw new Damage(`entry ${slot} has an impossible range of sectors`);
    const [guid, name] = [guidAt(table, offset + 16), textAt(table, offset + 56, 72, 'utf16le')];
    entries.push({ slot, type, guid, start, end, attributes: table.readBigUInt64LE(offset + 48), name });
  }
  if (entries.length > MOST_PARTITIONS) throw new Damage(`it has more than the limit of ${MOST_PARTITIONS} partitions`);
  return entries;
}

/** Undefined when there is no header at `lba`. */
async function readCopy(disk: Bytes, sectorSize: number, lba: number): Promise<Copy | undefined> {
  const sector = await disk.read(lba * sectorSize, sectorSize);
  if (!hasMagic(sector, 0, 'EFI PART')) return undefined;
  if (sector.length < sectorSize) throw new Damage('its header is cut off');
  const length = sector.readUInt32LE(12);
  if (length < 92 || length > sectorSize) throw new Damage('its header has an impossible size');
  if (crc32(Buffer.from(sector.subarray(0, length)).fill(0, 16, 20)) !== sector.readUInt32LE(16)) {
    throw new Damage('the CRC of its header is wrong');
  }
  if (uint64(sector, 24) !== lba) throw new Damage('its header belongs in another sector');
  const [slots, entrySize, entriesCrc] = [sector.readUInt32LE(80), sector.readUInt32LE(84), sector.readUInt32LE(88)];
  if (entrySize < 128 || slots * entrySize > 4 * MIB) throw new Damage('its list of partitions has an impossible size');
  const table = await readWhole(disk, uint64(sector, 72) * sectorSize, slots * entrySize, 'its list of partitions');
  if (crc32(table) !== entriesCrc) throw new Damage('the CRC of its list of partitions is wrong');
  return {
    diskGuid: guidAt(sector, 56),
    otherLba: uint64(sector, 32),
    firstUsableLba: uint64(sector, 40),
    lastUsableLba: uint64(sector, 48),
    entriesCrc,
    entries: parseEntries(table, entrySize),
  };
}

type Found = Copy | Damage | undefined;

function isCopy(found: Found): found is Copy {
  return found !== undefined && !(found instanceof Damage);
}

function stateOf(found: Found): HeaderState {
  return isCopy(found) ? 'ok' : found ? 'damaged' : 'missing';
}

function faultOf(found: Damage | undefined): string {
  return found ? `damaged (${found.message})` : 'missing';
}

function same(one: Copy, other: Copy): boolean {
  return (['diskGuid', 'firstUsableLba', 'lastUsableLba', 'entriesCrc'] as const).every(
    (key) => one[key] === other[key],
  );
}

async function readBoth(disk: Bytes, sectorSize: number): Promise<Gpt | Damage | undefined> {
  const lastLba = Math.floor(disk.size / sectorSize) - 1;
  const primary = await surviving(readCopy(disk, sectorSize, 1));
  const backupLba = isCopy(primary) ? primary.otherLba : lastLba;
  const backup = backupLba > 1 ? await surviving(readCopy(disk, sectorSize, backupLba)) : undefined;
  const states = { sectorSize, primaryHeader: stateOf(primary), backupHeader: stateOf(backup) };
  if (!isCopy(primary)) {
    if (isCopy(backup)) {
      const damage = [`The primary GPT is ${faultOf(primary)}, so the backup was read.`];
      return { ...backup, ...states, damage, notes: [] };
    }
    return (
      (primary ?? backup) && new Damage(`the primary is ${faultOf(primary)}, and the backup is ${faultOf(backup)}`)
    );
  }
  const gpt: Gpt = { ...primary, ...states, damage: [], notes: [] };
  if (backupLba > lastLba) gpt.damage.push('The disk is shorter than its GPT says, and the backup GPT is cut off.');
  else if (!isCopy(backup)) gpt.damage.push(`The backup GPT is ${faultOf(backup)}.`);
  else if (!same(primary, backup)) {
    gpt.backupHeader = 'different';
    gpt.damage.push('The backup GPT differs from the primary.');
  } else if (backupLba < lastLba) gpt.notes.push('The backup GPT is not in the last sector: the disk was enlarged.');
  return gpt;
}

/** An image does not record its sector size, but the place of the headers tells it. Undefined without any header. */
export async function readGpt(disk: Bytes): Promise<Gpt | Damage | undefined> {
  let damage: Damage | undefined;
  for (const sectorSize of SECTOR_SIZES) {
    const found = await readBoth(disk, sectorSize);
    if (found instanceof Damage) damage ??= found;
    else if (found) return found;
  }
  return damage;
}
