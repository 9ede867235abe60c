import { GPT_TYPES, typeNameOf } from '../../disk/tables/partition-types.ts';
import type { Findings } from '../../io/findings.ts';
import type { Path } from '../../io/schema-problems.ts';
import { formatBytes, KIB, MIB } from '../../io/units.ts';
import type { Disk, PartitionEntry } from './schema.ts';
import { bytesOf } from './sizes.ts';

export const SECTOR = 512;
// A GPT takes 34 sectors at the start and 33 at the end.
const TABLE = 34 * SECTOR;
const GRAIN = 4 * KIB;

type FsType = NonNullable<PartitionEntry['fsType']>;

/** Places are in bytes. */
export interface PlannedPartition {
  id: string;
  slot: number;
  name: string;
  /** A GUID, also for an MBR. */
  type: string;
  role?: 'esp' | 'bios' | 'hashes';
  start: number;
  size: number;
  bootable: boolean;
  fsType?: Exclude<FsType, 'vfat'>;
  fsLabel?: string;
  mountPoint?: string;
  mountOptions?: string;
}

export interface Layout {
  size: number;
  table: 'gpt' | 'mbr';
  partitions: PlannedPartition[];
}

const BIOS_FLAGS = ['bios_grub', 'bios-grub', 'grub'];
const FLAGS = ['esp', 'boot', 'legacy_boot', ...BIOS_FLAGS];

const FILE_SYSTEMS: Record<Exclude<FsType, 'vfat'>, { least: number; most?: number; label: number }> = {
  fat16: { least: 9 * MIB, most: 4095 * MIB, label: 11 },
  fat32: { least: 33 * MIB, label: 11 },
  ext2: { least: MIB, label: 16 },
  ext3: { least: 4 * MIB, label: 16 },
  ext4: { least: 4 * MIB, label: 16 },
  xfs: { least: 300 * MIB, label: 12 },
  'linux-swap': { least: MIB, label: 15 },
};

function typeOf({ type, typeUUID, flags = [], fsType }: PartitionEntry): string {
  const bios = type === 'bios-boot' || (!type && flags.some((flag) => BIOS_FLAGS.includes(flag)));
  const implied = flags.includes('esp') ? 'esp' : fsType === 'linux-swap' ? 'linux-swap' : 'linux';
  return typeUUID?.toUpperCase() ?? GPT_TYPES[bios ? 'bios' : ((type ?? implied) as keyof typeof GPT_TYPES)];
}

function roleOf({ id = '', name = '' }: PartitionEntry, type: string): PlannedPartition['role'] {
  const typeName = typeNameOf(type) ?? '';
  if (typeName === 'esp' || typeName === 'bios') return typeName;
  return typeName.includes('verity') || [id, name].some((each) => /^(roothashmap|hash)$/i.test(each))
    ? 'hashes'
    : undefined;
}

function checkPartition(findings: Findings, at: Path, entry: PartitionEntry, planned: PlannedPartition): void {
  const { id, fsType, fsLabel = '', mountPoint, size, role } = planned;
  const rules = fsType && FILE_SYSTEMS[fsType];
  if (rules && size > 0) {
    findings.error(
      size < rules.least,
      [...at, 'end'],
      `\`${id}\` is ${formatBytes(size)}, and ${fsType} needs ${formatBytes(rules.least)}. Make it larger.`,
    );
    findings.error(size > (rules.most ?? size), [...at, 'end'], `\`${id}\` is too large for ${fsType}. Use fat32.`);
    findings.error(
      Buffer.byteLength(fsLabel) > rules.label,
      [...at, 'fsLabel'],
      `A label of ${fsType} has at most ${rules.label} bytes. Shorten it.`,
    );
  }
  findings.error(
    planned.name.length > 36,
    [...at, 'name'],
    'The name of a partition has at most 36 characters. Shorten it.',
  );
  findings.error(
    !fsType && (mountPoint || fsLabel),
    at,
    `\`${id}\` has a mount point or a label, and no file system. Add \`fsType\`.`,
  );
  findings.error(
    /^\/(etc|s?bin|lib(64)?|proc|sys|dev|run)$/.test(mountPoint ?? ''),
    [...at, 'mountPoint'],
    `\`${mountPoint}\` is needed before anything is mounted. Leave it on the root.`,
  );
  findings.error(fsType === 'linux-swap' && mountPoint, [...at, 'mountPoint'], 'Swap is not mounted. Write `none`.');
  findings.error(
    role === 'esp' && !fsType?.startsWith('fat'),
    [...at, 'fsType'],
    'Firmware reads only FAT on an ESP. Write `fat32`.',
  );
  findings.error(
    mountPoint === '/' && fsType?.startsWith('fat'),
    [...at, 'fsType'],
    'The root cannot be on FAT. Write `ext4`.',
  );
  for (const [index, flag] of (entry.flags ?? []).entries()) {
    const path = [...at, 'flags', index];
    findings.obstacle(
      !FLAGS.includes(flag),
      path,
      `The flag \`${flag}\` is not supported. There are ${FLAGS.join(', ')}.`,
    );
    const needed = flag === 'esp' ? 'esp' : BIOS_FLAGS.includes(flag) ? 'bios' : role;
    findings.error(
      needed !== role,
      path,
      `The flag \`${flag}\` contradicts the type of \`${id}\`. Remove one of them.`,
    );
  }
}

function checkTogether(findings: Findings, { table, partitions }: Layout): void {
  const list = ['disk', 'partitions'];
  for (const [index, partition] of partitions.entries()) {
    const { id, start, size, slot, mountPoint } = partition;
    const earlier = partitions.slice(0, index);
    const other = earlier.find((each) => start < each.start + each.size && each.start < start + size);
    findings.error(
      other,
      [...list, index, 'start'],
      `\`${id}\` overlaps \`${other?.id}\`. Move its start or the other's end.`,
    );
    findings.error(
      earlier.some((each) => each.slot === slot),
      [...list, index, 'index'],
      `Two partitions have the index ${slot}. Change one.`,
    );
    findings.error(
      earlier.some((each) => each.id === id),
      [...list, index, 'id'],
      `Two partitions have the id \`${id}\`. Change one.`,
    );
    const twice = mountPoint && earlier.some((each) => each.mountPoint === mountPoint);
    findings.error(
      twice,
      [...list, index, 'mountPoint'],
      `Two partitions are mounted at \`${mountPoint}\`. Change one.`,
    );
    findings.obstacle(
      table === 'mbr' && slot > 4,
      [...list, index],
      'An MBR is built with at most four partitions. Use `gpt`.',
    );
  }
  findings.error(
    !partitions.some(({ mountPoint }) => mountPoint === '/'),
    list,
    'No partition is the root. Give one `mountPoint: /`.',
  );
}

/** Places the partitions. A size that is no multiple of 4 KiB, as decimal ones are, is rounded inwards. */
export function planLayout(disk: Disk, findings: Findings): Layout {
  const size = Math.ceil(bytesOf(disk.size ?? '0') / MIB) * MIB;
  findings.error(
    size === 0,
    ['disk', 'size'],
    '`disk` replaces the default disk whole, so it needs a `size`. Add one.',
  );
  const entries = disk.partitions ?? [];
  const taken = new Set(entries.map(({ index }) => index));
  let [next, free] = [MIB, 0];
  const partitions = entries.map((entry, index): PlannedPartition => {
    const at = ['disk', 'partitions', index];
    const id = entry.id || entry.name || `partition ${index + 1}`;
    const start = entry.start === undefined ? next : Math.ceil(bytesOf(entry.start) / GRAIN) * GRAIN;
    // An end that is the disk's own leaves no room for the backup table, and means the rest as "0" does.
    const given = bytesOf(entry.end ?? '0');
    const end = given === 0 || given === size ? size - MIB : Math.floor(given / GRAIN) * GRAIN;
    next = Math.ceil(end / MIB) * MIB;
    findings.error(
      start < TABLE,
      [...at, 'start'],
      `\`${id}\` starts inside the partition table. Start it at \`1MiB\`.`,
    );
    findings.error(
      size > 0 && end <= start,
      [...at, 'end'],
      `\`${id}\` ends before it starts. Correct its \`start\` or \`end\`, or the disk's \`size\`.`,
    );
    findings.error(
      size > 0 && end > size - TABLE,
      [...at, 'end'],
      `\`${id}\` ends beyond the disk's ${formatBytes(size)}. Write \`"0"\` for the rest.`,
    );
    if (entry.index === undefined) for (free++; taken.has(free); ) free++;

    const type = typeOf(entry);
    const role = roleOf(entry, type);
    const flags = entry.flags ?? [];
    const planned: PlannedPartition = {
      id,
      slot: entry.index ?? free,
      name: entry.name || entry.id || '',
      type,
      role,
      start,
      size: end - start,
      // On a GPT, `boot` is another word for `esp`.
      bootable:
        flags.includes('legacy_boot') ||
        (flags.includes('boot') && (role !== 'esp' || disk.partitionTableType === 'mbr')),
      fsType: entry.fsType === 'vfat' ? (end - start < 64 * MIB ? 'fat16' : 'fat32') : entry.fsType,
      fsLabel: entry.fsLabel || undefined,
      mountPoint: entry.mountPoint?.startsWith('/')
        ? entry.mountPoint.replace(/\/+/g, '/').replace(/(?<=.)\/$/, '')
        : undefined,
      mountOptions: entry.mountOptions || undefined,
    };
    checkPartition(findings, at, entry, planned);
    return planned;
  });
  const layout: Layout = { size, table: disk.partitionTableType ?? 'gpt', partitions };
  checkTogether(findings, layout);
  return layout;
}

/** The partition that holds a path of the image. */
export function partitionOf<T extends PlannedPartition>(partitions: readonly T[], path: string): T | undefined {
  return partitions
    .filter(({ mountPoint }) => mountPoint === '/' || (mountPoint && `${path}/`.startsWith(`${mountPoint}/`)))
    .sort((a, b) => (b.mountPoint?.length ?? 0) - (a.mountPoint?.length ?? 0))[0];
}
