import { hex, isPowerOfTwo, textAt } from '../fields.ts';

export const ENTRY_SIZE = 32;

/** Places are in bytes from the start of the file system. */
export interface FatGeometry {
  bits: 12 | 16 | 32;
  bytesPerSector: number;
  sectorsPerCluster: number;
  clusterCount: number;
  table: { start: number; size: number };
  /** FAT32 keeps the root folder in a chain, like any other. */
  root: { cluster: number } | { start: number; size: number };
  dataStart: number;
  serial: string;
  /** A copy. The label that counts is in the root folder. */
  label: string;
}

/** Undefined for a sector that does not begin a FAT file system. */
export function parseBootSector(sector: Buffer): FatGeometry | undefined {
  if (sector.length < 512) return undefined;
  const [bytesPerSector, sectorsPerCluster] = [sector.readUInt16LE(11), sector.readUInt8(13)];
  const [reserved, tables, media] = [sector.readUInt16LE(14), sector.readUInt8(16), sector.readUInt8(21)];
  if (![512, 1024, 2048, 4096].includes(bytesPerSector) || !isPowerOfTwo(sectorsPerCluster)) return undefined;
  if (reserved === 0 || tables === 0 || (media < 0xf8 && media !== 0xf0)) return undefined;

  // Linux goes by this field and not by the count of clusters, so `mkfs.vfat -F 32` on a small partition is FAT32.
  const large = sector.readUInt16LE(22) === 0;
  const tableSize = (large ? sector.readUInt32LE(36) : sector.readUInt16LE(22)) * bytesPerSector;
  const rootStart = reserved * bytesPerSector + tables * tableSize;
  const rootSize = sector.readUInt16LE(17) * ENTRY_SIZE;
  const dataSector = Math.ceil((rootStart + rootSize) / bytesPerSector);
  const clusterCount = Math.floor(
    ((sector.readUInt16LE(19) || sector.readUInt32LE(32)) - dataSector) / sectorsPerCluster,
  );
  if (tableSize === 0 || clusterCount < 1 || clusterCount > (large ? 0x0fff_fff4 : 0xfff4)) return undefined;

  const extension = large ? 66 : 38;
  const flags = large ? sector.readUInt8(40) : 0;
  const activeTable = flags & 0x80 ? flags & 0xf : 0;
  return {
    bits: large ? 32 : clusterCount < 4085 ? 12 : 16,
    bytesPerSector,
    sectorsPerCluster,
    clusterCount,
    table: { start: reserved * bytesPerSector + activeTable * tableSize, size: tableSize },
    root: large ? { cluster: sector.readUInt32LE(44) } : { start: rootStart, size: rootSize },
    dataStart: dataSector * bytesPerSector,
    serial: sector[extension] === 0x28 || sector[extension] === 0x29 ? hex(sector.readUInt32LE(extension + 1), 8) : '',
    label: sector[extension] === 0x29 ? textAt(sector, extension + 5, 11, 'latin1') : '',
  };
}
