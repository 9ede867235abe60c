import { type Bytes, slice } from '../../io/bytes.ts';
import { UserError } from '../../io/errors.ts';
import { digestOf } from '../../io/hashing.ts';
import { Damage } from '../damage.ts';
import { lean } from '../fields.ts';
import { identify } from '../filesystems/identify.ts';
import type { Partition, PartitionTable } from '../report.ts';
import { type Gpt, readGpt, SECTOR_SIZES } from './gpt.ts';
import { freeSpans, layoutDamage, misaligned } from './layout.ts';
import { isExtended, logicalPartitions, type Mbr, PROTECTIVE, parseMbr } from './mbr.ts';
import { typeNameOf } from './partition-types.ts';

export interface TableReading {
  table: PartitionTable;
  damage: string[];
  notes: string[];
}

type Entry = Pick<Partition, 'Name' | 'Type' | 'StartLBA' | 'EndLBA' | 'Flags' | 'slot'> & Partial<Partition>;

interface Listing extends Omit<TableReading, 'table'> {
  fields: Pick<PartitionTable, 'Type'> & Partial<PartitionTable>;
  sectorSize: number;
  entries: Entry[];
}

function fromGpt(gpt: Gpt, ProtectiveMBR: boolean): Listing {
  const { diskGuid, primaryHeader, backupHeader, firstUsableLba, lastUsableLba } = gpt;
  const entries = gpt.entries.map(({ slot, type, guid, start, end, attributes, name }): Entry => {
    const attrBits = [...Array(64).keys()].filter((bit) => (attributes >> BigInt(bit)) & 1n);
    const [attrRequired, attrLegacyBiosBootable, attrReadOnly] = [0, 2, 60].map((bit) => attrBits.includes(bit));
    const details = { guid, attrRaw: attributes, attrRequired, attrLegacyBiosBootable, attrReadOnly, attrBits };
    return { Name: name, Type: type, StartLBA: start, EndLBA: end, Flags: String(attributes), slot, ...lean(details) };
  });
  return {
    ...gpt,
    entries,
    fields: {
      Type: 'gpt',
      ProtectiveMBR,
      ...lean({ diskGuid, primaryHeader, backupHeader, firstUsableLba, lastUsableLba }),
    },
    damage: [
      ...gpt.damage,
      ...(ProtectiveMBR ? [] : ['The protective MBR is missing, so firmware may ignore the GPT.']),
    ],
  };
}

/** An MBR does not say how large a sector is. The size that leads to a file system is taken. */
async function sectorSizeOf(disk: Bytes, { entries }: Mbr): Promise<number> {
  for (const size of SECTOR_SIZES) {
    for (const entry of entries.filter(({ start, sectors }) => size === 512 || (start + sectors) * size <= disk.size)) {
      const content = slice(disk, entry.start * size, entry.sectors * size);
      if (isExtended(entry) ? parseMbr(await content.read(0, 512)) : await identify(content)) return size;
    }
  }
  return 512;
}

async function fromMbr(disk: Bytes, mbr: Mbr): Promise<Listing> {
  const sectorSize = await sectorSizeOf(disk, mbr);
  const extended = mbr.entries.find(isExtended);
  const logical = extended && (await logicalPartitions(disk, extended, sectorSize));
  const entries = [...mbr.entries, ...(logical?.entries ?? [])].map((entry): Entry => {
    const { slot, type, start, sectors, bootable } = entry;
    const details = lean({ bootable, extended: isExtended(entry) });
    return { Name: '', Type: type, StartLBA: start, EndLBA: start + sectors - 1, Flags: '', slot, ...details };
  });
  const damage = logical?.damage ? [logical.damage] : [];
  return { fields: { Type: 'mbr', diskId: mbr.diskId }, sectorSize, entries, damage, notes: [] };
}

async function list(disk: Bytes, mbr: Mbr | undefined, name: string): Promise<Listing> {
  const protective = mbr?.entries.some(({ type }) => type === PROTECTIVE) ?? false;
  // As Linux and firmware do, an ordinary MBR is believed over whatever GPT an earlier use has left behind it.
  if (mbr?.entries.length && !protective) return fromMbr(disk, mbr);
  const gpt = await readGpt(disk);
  if (gpt && !(gpt instanceof Damage)) return fromGpt(gpt, protective);
  if (gpt || protective) {
    const why = gpt?.message ?? 'it has a protective MBR, but no GPT header';
    throw new UserError(`The partition table of \`${name}\` cannot be read: ${why}. Copy or build the image again.`);
  }
  if (mbr && !(await identify(disk))) return fromMbr(disk, mbr);
  return { fields: { Type: 'none' }, sectorSize: 512, entries: [], damage: [], notes: [] };
}

export async function readPartitionTable(disk: Bytes, name: string): Promise<TableReading> {
  const mbr = parseMbr(await disk.read(0, 512));
  const { fields, sectorSize, entries, damage, notes } = await list(disk, mbr, name);
  const Partitions = entries
    .toSorted((a, b) => a.StartLBA - b.StartLBA)
    .map(({ Name, Type, StartLBA, EndLBA, ...rest }, index): Partition => {
      const SizeBytes = (EndLBA - StartLBA + 1) * sectorSize;
      const details = lean({ typeName: typeNameOf(Type), logicalSectorSize: sectorSize });
      return { Index: index + 1, Name, Type, StartLBA, EndLBA, SizeBytes, ...rest, ...details };
    });
  const layout = fields.Type !== 'none' && {
    largestFreeSpan: freeSpans(Partitions, sectorSize, disk.size).toSorted((a, b) => b.sizeBytes - a.sizeBytes)[0],
    misalignedPartitions: misaligned(Partitions, sectorSize),
    bootCodeSha256: mbr?.bootCode && digestOf('sha256', mbr.bootCode).toString('hex'),
  };
  const sizes = { LogicalSectorSize: sectorSize, PhysicalSectorSize: sectorSize };
  return {
    table: { ...fields, ...sizes, ProtectiveMBR: fields.ProtectiveMBR ?? false, ...lean(layout || {}), Partitions },
    damage: [...damage, ...layoutDamage(Partitions, sectorSize, disk.size)],
    notes,
  };
}
