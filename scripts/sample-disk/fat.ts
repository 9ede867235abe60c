const SECTOR = 512;
const ROOT_SECTORS = 4;
const CLUSTERS = { 12: 400, 16: 4100, 32: 400 };

export type Files = Record<string, Buffer | string>;

export interface FatOptions {
  bits?: keyof typeof CLUSTERS;
  serial?: number;
  label?: string;
}

function shortEntry(name: string, attributes: number, cluster: number, size: number): Buffer {
  const entry = Buffer.alloc(32);
  entry.write(name.padEnd(11));
  entry.writeUInt8(attributes, 11);
  entry.writeUInt16LE(cluster, 26);
  entry.writeUInt32LE(size, 28);
  return entry;
}

function longEntries(name: string, short: Buffer): Buffer[] {
  const checksum = short.subarray(0, 11).reduce((sum, byte) => ((sum >> 1) + (sum << 7) + byte) & 0xff, 0);
  const pieces = Math.ceil(name.length / 13);
  const text = Buffer.from(name.padEnd(pieces * 13, '\0'), 'utf16le');
  return Array.from({ length: pieces }, (_, index) => {
    const part = text.subarray(index * 26, index * 26 + 26);
    const order = Buffer.from([index + 1 + (index === pieces - 1 ? 0x40 : 0)]);
    return Buffer.concat([
      order,
      part.subarray(0, 10),
      Buffer.from([0x0f, 0, checksum]),
      part.subarray(10, 22),
      Buffer.alloc(2),
      part.subarray(22),
    ]);
  }).reverse();
}

/** A small FAT file system with one table, and clusters of one sector. */
export function fatVolume(files: Files, { bits = 12, serial = 0x1234_abcd, label = 'ESP' }: FatOptions = {}): Buffer {
  const tableSectors = Math.ceil(((CLUSTERS[bits] + 2) * bits) / 8 / SECTOR);
  const rootStart = (1 + tableSectors) * SECTOR;
  const dataStart = rootStart + (bits === 32 ? 0 : ROOT_SECTORS * SECTOR);
  const volume = Buffer.alloc(dataStart + CLUSTERS[bits] * SECTOR);
  let free = 2;

  function store(content: Buffer): number {
    const [first, length] = [free, Math.ceil(content.length / SECTOR)];
    if (first + length > CLUSTERS[bits] + 2) throw new Error('The files do not fit into the sample file system.');
    content.copy(volume, dataStart + (first - 2) * SECTOR);
    for (; free < first + length; free++) {
      const next = free === first + length - 1 ? 2 ** Math.min(bits, 28) - 1 : free + 1;
      const at = SECTOR + Math.floor((free * bits) / 8);
      volume.writeUInt32LE(volume.readUInt32LE(at) | (next << ((free * bits) % 8)), at);
    }
    return length === 0 ? 0 : first;
  }

  function folder(prefix: string): Buffer {
    const inside = Object.keys(files).filter((path) => path.startsWith(prefix));
    const names = [...new Set(inside.map((path) => path.slice(prefix.length).split('/')[0] ?? ''))];
    return Buffer.concat(
      names.flatMap((name, index) => {
        const file = files[prefix + name];
        const content = file === undefined ? folder(`${prefix}${name}/`) : Buffer.from(file);
        const short = shortEntry(
          `N${index}`,
          file === undefined ? 0x10 : 0,
          store(content),
          file === undefined ? 0 : content.length,
        );
        return [...longEntries(name, short), short];
      }),
    );
  }

  const root = Buffer.concat([shortEntry(label, 0x08, 0, 0), folder('')]);
  volume.write('\xeb\x3c\x90', 'latin1');
  volume.writeUInt16LE(SECTOR, 11);
  volume.set([1, 1, 0, 1], 13); // sectors in a cluster, reserved sectors, tables
  volume.writeUInt16LE(volume.length / SECTOR, 19);
  volume.writeUInt8(0xf8, 21);
  if (bits === 32) {
    volume.writeUInt32LE(tableSectors, 36);
    volume.writeUInt32LE(store(root), 44);
  } else {
    volume.writeUInt16LE((ROOT_SECTORS * SECTOR) / 32, 17);
    volume.writeUInt16LE(tableSectors, 22);
    root.copy(volume, rootStart);
  }
  volume.writeUInt8(0x29, bits === 32 ? 66 : 38);
  volume.writeUInt32LE(serial, bits === 32 ? 67 : 39);
  volume.writeUInt16LE(0xaa55, 510);
  return volume;
}
