import { parameter } from '../../disk/boot-entries.ts';
import type { Findings } from '../../io/findings.ts';
import { formatBytes, MIB } from '../../io/units.ts';
import { type Layout, partitionOf } from './layout.ts';
import type { Recipe } from './recipe.ts';
import type { Template } from './schema.ts';

const SYSTEM = 'systemConfig';
const PARTITIONS = ['disk', 'partitions'];
const IMMUTABILITY = [SYSTEM, 'immutability'];
const UKI = [SYSTEM, 'kernel', 'uki'];
const SYSTEM_FOLDERS = ['/', '/boot', '/etc', '/usr', '/usr/local', '/var', '/var/lib', '/var/log', '/root'];

/** An ISO and an initrd have one way to boot, so the keys that choose another cannot be honoured. */
function checkWithoutDisk(
  { disk, systemConfig: system = {} }: Template,
  { imageType }: Recipe,
  findings: Findings,
): void {
  const refuse = (found: unknown, path: string[], what: string): void =>
    findings.obstacle(
      found,
      path,
      `\`${path.join('.')}\` cannot be honoured: an \`${imageType}\` image ${what}. Remove it, or build \`raw\`.`,
    );
  const iso = imageType === 'iso';
  refuse(disk, ['disk'], 'has no partitions and no other formats');
  refuse(system.immutability?.enabled, IMMUTABILITY, 'has no dm-verity');
  refuse(system.bootloader?.provider, [SYSTEM, 'bootloader', 'provider'], 'has no bootloader');
  refuse(system.bootloader?.bootType === 'legacy', [SYSTEM, 'bootloader', 'bootType'], 'has no BIOS bootloader');
  refuse(system.kernel?.uki === !iso, UKI, iso ? 'always boots a UKI' : 'has no UKI');
}

function checkVerity(template: Template, recipe: Recipe, { partitions }: Layout, findings: Findings): void {
  const index = partitions.findIndex(({ role }) => role === 'hashes');
  const [hashes, root] = [partitions[index], partitionOf(partitions, '/')];
  const asked = template.systemConfig?.immutability?.enabled;
  findings[asked ? 'error' : 'obstacle'](
    !hashes,
    asked ? IMMUTABILITY : PARTITIONS,
    `Immutability is on${asked ? '' : ` by default for \`${recipe.dist}\``}, and no partition is there for its hashes. Add one with \`id: roothashmap\`, or set \`systemConfig.immutability.enabled: false\`.`,
  );
  findings.obstacle(
    recipe.bootloader === 'bios',
    IMMUTABILITY,
    'Immutability needs an ESP for its root hash. Use `bootType: efi`, or set `systemConfig.immutability.enabled: false`.',
  );
  if (!hashes || !root) return;
  const usr = partitions.findIndex(({ mountPoint }) => mountPoint === '/usr');
  findings.obstacle(
    usr >= 0,
    [...PARTITIONS, usr, 'mountPoint'],
    'Only the root is immutable, so the programs in `/usr` would not be. Leave them on the root.',
  );
  const options = root.mountOptions?.split(',').filter((option) => option !== 'defaults' && option !== 'ro');
  findings.warning(
    options?.length,
    [...PARTITIONS, partitions.indexOf(root), 'mountOptions'],
    'An immutable root is mounted read-only by the initrd, without these options.',
  );
  // A block of 4 KiB holds 128 hashes, and each level of the tree is that much smaller than the one below.
  const needed = Math.ceil(root.size / 127 / MIB + 0.1) * MIB;
  findings.error(
    hashes.size < needed,
    [...PARTITIONS, index, 'end'],
    `The hashes of the root need ${formatBytes(needed)}. Make \`${hashes.id}\` larger.`,
  );
  findings.error(
    hashes.mountPoint,
    [...PARTITIONS, index, 'mountPoint'],
    `\`${hashes.id}\` holds hashes, and cannot be mounted. Write \`none\`.`,
  );
  findings.warning(
    hashes.fsType,
    [...PARTITIONS, index, 'fsType'],
    `\`${hashes.id}\` gets the hashes of the root, and no file system.`,
  );
  findings.warning(
    parameter(recipe.kernel.cmdline, 'root'),
    [SYSTEM, 'kernel', 'cmdline'],
    'With immutability, `root=` is replaced by the dm-verity device.',
  );
}

function checkBootloader(template: Template, recipe: Recipe, { partitions, table }: Layout, findings: Findings): void {
  const { bootloader, kernel, arch } = recipe;
  const bootType = [SYSTEM, 'bootloader', 'bootType'];
  if (bootloader !== 'bios') {
    findings.error(
      !partitions.some(({ role, mountPoint }) => role === 'esp' && mountPoint),
      PARTITIONS,
      'UEFI needs an ESP. Add a partition with `type: esp` and `mountPoint: /boot/efi`.',
    );
    const reason =
      'Secure Boot keys can be honoured only by systemd-boot with a UKI, where the signature covers the root hash.';
    findings.obstacle(
      recipe.signing && (bootloader === 'grub' || !kernel.uki),
      IMMUTABILITY,
      `${reason} Use those, or remove the keys.`,
    );
    return;
  }
  findings.error(
    template.systemConfig?.bootloader?.provider === 'systemd-boot',
    bootType,
    'systemd-boot needs UEFI. Use `provider: grub`, or `bootType: efi`.',
  );
  findings.error(arch !== 'x86_64', bootType, `There is no BIOS on ${arch}. Write \`efi\`.`);
  findings.error(kernel.uki, UKI, 'A UKI needs UEFI. Remove `uki`, or write `bootType: efi`.');
  const bios = partitions.findIndex(({ role }) => role === 'bios');
  findings.error(
    table === 'gpt' && bios < 0,
    PARTITIONS,
    'GRUB for BIOS needs a partition of its own on a GPT. Add one of 1 MiB with `type: bios`.',
  );
  findings.error(
    table === 'mbr' && partitions.some(({ start }) => start < MIB),
    PARTITIONS,
    'GRUB for BIOS needs the first MiB. Start the partitions at `1MiB`.',
  );
  findings.warning(
    partitions[bios]?.fsType,
    [...PARTITIONS, bios, 'fsType'],
    'This partition gets GRUB, and no file system.',
  );
}

/** Only ext and FAT can be filled without being mounted. */
function checkXfs({ users, files }: Recipe, { partitions }: Layout, findings: Findings): void {
  const filled = [
    ...SYSTEM_FOLDERS,
    ...users.map(({ name, home }) => home ?? `/home/${name}`),
    ...files.map(({ final }) => final),
  ];
  for (const [index, partition] of partitions.entries()) {
    const path = partition.fsType === 'xfs' && filled.find((each) => partitionOf(partitions, each) === partition);
    findings.obstacle(
      path,
      [...PARTITIONS, index, 'fsType'],
      `An xfs partition can only be built empty, and this one would hold \`${path}\`. Use ext4.`,
    );
  }
}

/** Whether the disk, the bootloader and immutability fit together. */
export function checkBoot(template: Template, recipe: Recipe, findings: Findings): void {
  const { layout } = recipe;
  if (!layout) {
    checkWithoutDisk(template, recipe, findings);
    return;
  }
  findings.obstacle(
    template.disk?.path,
    ['disk', 'path'],
    '`disk.path` cannot be honoured: a build writes files, and never a device. Remove it.',
  );
  for (const [index, { name, typeUUID }] of (layout.table === 'mbr'
    ? (template.disk?.partitions ?? [])
    : []
  ).entries()) {
    findings.warning(
      name || typeUUID,
      [...PARTITIONS, index],
      'An MBR has no place for `name` and `typeUUID`, so the nearest MBR type is written.',
    );
  }
  checkBootloader(template, recipe, layout, findings);
  if (recipe.verity) checkVerity(template, recipe, layout, findings);
  checkXfs(recipe, layout, findings);
}
