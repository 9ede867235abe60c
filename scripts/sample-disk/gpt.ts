import { crc32 } from 'node:zlib';

const TABLE_LENGTH = 128 * 128;

export interface PartitionPlan {
  type: string;
  guid: string;
  name: string;
  content: Buffer;
  attributes?: bigint;
}

export interface GptOptions {
  guid: string;
  sectorSize?: number;
  alignment?: number;
}

function guidBytes(guid: string): Buffer {
  const groups = guid.split('-').map((group) => Buffer.from(group, 'hex'));
  return Buffer.concat(groups.map((bytes, index) => (index < 3 ? bytes.reverse() : bytes)));
}

/** A raw disk with the partitions one after another. */
export function gptDisk(
  partitions: PartitionPlan[],
  { guid, sectorSize = 512, alignment = 32_768 }: GptOptions,
): Buffer {
  const aligned = (length: number): number => Math.ceil(length / alignment) * alignment;
  const disk = Buffer.alloc(partitions.reduce((sum, { content }) => sum + aligned(content.length), 2 * alignment));
  const table = Buffer.alloc(TABLE_LENGTH);
  let offset = alignment;
  for (const [index, partition] of partitions.entries()) {
    const entry = table.subarray(index * 128);
    Buffer.concat([guidBytes(partition.type), guidBytes(partition.guid)]).copy(entry);
    entry.writeUInt32LE(offset / sectorSize, 32);
    offset += aligned(partition.content.copy(disk, offset));
    entry.writeUInt32LE(offset / sectorSize - 1, 40);
    entry.writeBigUInt64LE(partition.attributes ?? 0n, 48);
    entry.write(partition.name, 56, 72, 'utf16le');
  }

  const [last, tableSectors] = [disk.length / sectorSize - 1, TABLE_LENGTH / sectorSize];
  const writeCopy = (own: number, other: number, tableLba: number): void => {
    const header = disk.subarray(own * sectorSize, own * sectorSize + 92);
    header.write('EFI PART\0\0\x01\0\x5c');
    for (const [index, lba] of [own, other, 2 + tableSectors, last - tableSectors - 1].entries())
      header.writeUInt32LE(lba, 24 + index * 8);
    guidBytes(guid).copy(header, 56);
    for (const [index, value] of [tableLba, 0, 128, 128, crc32(table)].entries())
      header.writeUInt32LE(value, 72 + index * 4);
    header.writeUInt32LE(crc32(header), 16);
    table.copy(disk, tableLba * sectorSize);
  };
  writeCopy(1, last, 2);
  writeCopy(last, 1, last - tableSectors);
  disk.writeUInt8(0xee, 450);
  disk.writeUInt32LE(1, 454);
  disk.writeUInt32LE(last, 458);
  disk.writeUInt16LE(0xaa55, 510);
  return disk;
}
