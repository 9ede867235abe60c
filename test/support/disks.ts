import { deflateRawSync } from 'node:zlib';
import { efiProgram } from '../../scripts/sample-disk/efi.ts';
import { fatVolume } from '../../scripts/sample-disk/fat.ts';
import { gptDisk } from '../../scripts/sample-disk/gpt.ts';
import { inspectBytes } from '../../src/disk/inspect.ts';
import { GPT_TYPES } from '../../src/disk/tables/partition-types.ts';
import { digest, noise, qcow2 } from './fixtures.ts';
import { testTask } from './task.ts';

export { efiProgram, fatVolume, GPT_TYPES, gptDisk };

export const DEFAULT = 'EFI/BOOT/BOOTX64.EFI';
export const GRUB = 'EFI/BOOT/grubx64.efi';
export const UKI = 'EFI/Linux/linux-6.1.efi';

/** The same for the same seed. */
export const guid = (seed) => digest('md5', seed).replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-');

const program =
  (sections) =>
  ({ sections: more = {}, ...options } = {}) =>
    efiProgram({ signers: ['Vendor'], ...options, sections: { '.text': noise(700, 'code'), ...sections, ...more } });

export const shim = program({ '.vendor_cert': 'certificate', '.sbat': 'sbat,1\nshim,4\n' });
export const grub = program({ mods: 'modules', '.sbat': 'sbat,1,SBAT\ngrub,4,FSF,grub,2.06,https://example.com/\n' });
export const uki = program({
  '.osrel': 'ID=tern\nPRETTY_NAME="Tern 1"\n',
  '.cmdline': 'quiet',
  '.uname': '6.1',
  '.initrd': noise(900, 'initrd'),
  '.linux': noise(1500, 'kernel'),
});

export function ext4(uuid, label = 'root') {
  const volume = Buffer.alloc(4096);
  volume.writeUInt16LE(0xef53, 1080);
  volume.writeUInt16LE(1, 1082); // clean
  volume.writeUInt32LE(0x40, 1120); // extents
  volume.write(uuid.replaceAll('-', ''), 1128, 'hex');
  volume.write(label, 1144);
  return volume;
}

/** An ESP with `files`, which may be a function of the ids, and a root. Every id follows from `seed`. */
export function bootDisk(files, { seed = 'one', bits = 12, edit = (partitions) => partitions, ...options } = {}) {
  const ids = { esp: guid(`${seed} esp`), root: guid(`${seed} root`), uuid: guid(`${seed} fs`) };
  const serial = Number.parseInt(ids.esp.slice(0, 8), 16);
  const content = fatVolume(typeof files === 'function' ? files(ids) : files, { bits, serial });
  const partitions = [
    { type: GPT_TYPES.esp, guid: ids.esp, name: 'esp', content },
    { type: GPT_TYPES.linux, guid: ids.root, name: 'root', content: ext4(ids.uuid) },
  ];
  return gptDisk(edit(partitions), { guid: guid(seed), ...options });
}

/** Where `bootDisk` puts the ESP. */
export const ESP_START = 32_768;

/** An MBR disk of 1 MiB. Each entry is [type, first sector, sectors], and `tables` has them by their sector. */
export function mbrDisk(tables) {
  const disk = Buffer.alloc(1 << 20);
  for (const [sector, entries] of Object.entries(tables)) {
    const table = disk.subarray(sector * 512);
    for (const [index, [type, start, sectors]] of entries.entries()) {
      table.writeUInt8(type, 450 + index * 16);
      table.writeUInt32LE(start, 454 + index * 16);
      table.writeUInt32LE(sectors, 458 + index * 16);
    }
    table.writeUInt16LE(0xaa55, 510);
  }
  return disk;
}

export const [L1, L2, FIRST_CLUSTER] = [3, 4, 5].map((index) => index * 65_536);

/** One zstd frame whose only block is stored as it is. */
const storedZstd = (data) => Buffer.concat([Buffer.from('28b52ffd6000ff010008', 'hex'), data]);

/** QCOW2 with compressed clusters, packed one against the next as QEMU does. */
export function compressedQcow2(raw, compression = 'zlib') {
  const plain = qcow2(raw);
  const pieces = [plain.subarray(0, FIRST_CLUSTER)];
  let offset = FIRST_CLUSTER;
  for (let index = 0; FIRST_CLUSTER + index * 65_536 < plain.length; index++) {
    const cluster = plain.subarray(FIRST_CLUSTER + index * 65_536).subarray(0, 65_536);
    const packed = compression === 'zlib' ? deflateRawSync(cluster) : storedZstd(cluster);
    const sectors = ((offset + packed.length - 1) >> 9) - (offset >> 9);
    plain.writeBigUInt64BE((1n << 62n) | (BigInt(sectors) << 54n) | BigInt(offset), L2 + index * 8);
    pieces.push(packed);
    offset += packed.length;
  }
  if (compression === 'zstd') {
    plain.writeUInt8(8, 79);
    plain.writeUInt8(112, 103);
    plain.writeUInt8(1, 104);
  }
  return Buffer.concat(pieces);
}

export function fixedVhd(raw) {
  const footer = Buffer.alloc(512);
  footer.write('conectix');
  footer.writeBigUInt64BE(BigInt(raw.length), 48);
  footer.writeUInt32BE(2, 60);
  footer.writeInt32BE(~footer.reduce((sum, byte) => sum + byte), 64);
  return Buffer.concat([raw, footer]);
}

/** Inspects bytes in memory. `onRead` hears the length of each read. */
export function inspect(image, options = {}, onRead = () => {}) {
  const read = async (offset, length) => {
    onRead(length);
    return offset < 0 ? Buffer.alloc(0) : image.subarray(offset, offset + length);
  };
  return inspectBytes(testTask(), { size: image.length, read }, 'disk.img', options);
}

export function patched(bytes, offset, ...values) {
  const copy = Buffer.from(bytes);
  copy.set(values, offset < 0 ? copy.length + offset : offset);
  return copy;
}
