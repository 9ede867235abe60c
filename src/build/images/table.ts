import { randomBytes, randomUUID } from 'node:crypto';
import { hex } from '../../disk/fields.ts';
import { typeNameOf } from '../../disk/tables/partition-types.ts';
import { type Layout, SECTOR } from '../template/layout.ts';
import type { Partition } from './filesystems.ts';

const MBR_TYPES: Record<string, string> = {
  esp: 'ef',
  xbootldr: 'ea',
  'linux-swap': '82',
  'linux-lvm': '8e',
  'linux-raid': 'fd',
};

export interface Table extends Layout {
  id: string;
  partitions: Partition[];
}

/** The ids are chosen before anything is written, since `fstab` and the command line name them. */
export function assignIds(layout: Layout): Table {
  const id = layout.table === 'gpt' ? randomUUID() : randomBytes(4).toString('hex');
  const partitions = layout.partitions.map((partition) => ({
    ...partition,
    guid: layout.table === 'gpt' ? randomUUID() : `${id}-${hex(partition.slot, 2)}`,
    uuid: partition.fsType?.startsWith('fat') ? randomUUID().slice(9, 18).toUpperCase() : randomUUID(),
  }));
  return { ...layout, id, partitions };
}

export function sfdiskScript({ table, id, partitions }: Table): string {
  const lines = partitions.map(({ slot, start, size, type, guid, name, bootable, fsType }) => {
    // sfdisk reads \xNN in a name, so none of its characters can end the field.
    const escaped = [...Buffer.from(name)].map((byte) => `\\x${hex(byte, 2)}`).join('');
    const fields =
      table === 'gpt'
        ? [
            `type=${type}`,
            `uuid=${guid}`,
            ...(name ? [`name="${escaped}"`] : []),
            ...(bootable ? ['attrs="LegacyBIOSBootable"'] : []),
          ]
        : [
            `type=${MBR_TYPES[typeNameOf(type) ?? ''] ?? (fsType?.startsWith('fat') ? 'c' : '83')}`,
            ...(bootable ? ['bootable'] : []),
          ];
    return `disk${slot}: ${[`start=${start / SECTOR}`, `size=${size / SECTOR}`, ...fields].join(', ')}`;
  });
  return [
    ...(table === 'gpt' ? ['label: gpt', `label-id: ${id}`, 'first-lba: 34'] : ['label: dos', `label-id: 0x${id}`]),
    ...lines,
    '',
  ].join('\n');
}

/** An immutable root is mounted by the initrd alone. */
export function fstabOf({ partitions }: Table, verity: boolean): string {
  return partitions
    .filter(({ mountPoint, fsType }) => fsType === 'linux-swap' || (mountPoint && !(verity && mountPoint === '/')))
    .sort((a, b) => ((a.mountPoint ?? '~') < (b.mountPoint ?? '~') ? -1 : 1))
    .map(({ guid, mountPoint = 'none', fsType = '', mountOptions = 'defaults' }) => {
      const type = fsType.startsWith('fat') ? 'vfat' : fsType.replace('linux-', '');
      return `PARTUUID=${guid} ${mountPoint} ${type} ${mountOptions} 0 ${!type.startsWith('ext') ? 0 : mountPoint === '/' ? 1 : 2}\n`;
    })
    .join('');
}
