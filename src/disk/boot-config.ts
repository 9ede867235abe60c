import { posix } from 'node:path';
import { unique } from '../io/groups.ts';
import { once } from '../io/once.ts';
import { grubMenu, loaderMenu, type Menu, ukiMenu } from './boot-entries.ts';
import { lean } from './fields.ts';
import { identifiersIn, type Resolver, resolverFor } from './identifiers.ts';
import {
  type BootConfig,
  type BootFile,
  binariesOf,
  type DiskReport,
  filesOf,
  type UuidReference,
  volumesOf,
} from './report.ts';

const MOST_ENTRIES = 200;
const NAMES_A_DEVICE = /uuid[=/]|fs[-_]uuid/i;

function referencesIn(text: string, context: string, resolve: Resolver): UuidReference[] {
  const words = text.split('\n').flatMap((line) => (/^\s*search/.test(line) ? line : line.split(/\s+/)));
  return unique(words.filter((word) => NAMES_A_DEVICE.test(word)).flatMap(identifiersIn)).map((uuid) => {
    const owner = resolve(uuid);
    return {
      uuid: uuid.toLowerCase(),
      context,
      ...lean({ referencedPartition: owner?.Index }),
      mismatch: owner === undefined,
    };
  });
}

function describe(menu: Menu, files: readonly BootFile[], uuidReferences: UuidReference[]): BootConfig {
  const bootEntries = menu.entries.slice(0, MOST_ENTRIES);
  return lean({
    configFiles: Object.fromEntries(files.map(({ path, sha256 }) => [path, sha256])),
    configRaw: Object.fromEntries(files.map(({ path, text = '' }) => [path, text])),
    kernelReferences: bootEntries.flatMap(({ kernel: path, name: bootEntry, partitionUuid, rootDevice = '' }) =>
      path ? { path, ...lean({ partitionUuid, rootUuid: identifiersIn(rootDevice)[0], bootEntry }) } : [],
    ),
    bootEntries,
    uuidReferences: uuidReferences.slice(0, MOST_ENTRIES),
    defaultEntry: menu.defaultEntry,
    notes: menu.entries.length > MOST_ENTRIES ? [`Only the first ${MOST_ENTRIES} entries are listed.`] : [],
  });
}

/** Gives each bootloader the configuration that it would find on the boot partitions. */
export function attachBootConfigs(disk: Pick<DiskReport, 'filesystem' | 'partitionTable'>): void {
  const resolve = resolverFor(disk);
  const fromFiles = (files: BootFile[], menuOf: (files: BootFile[]) => Menu): BootConfig =>
    files.length === 0
      ? { notes: ['Its configuration is not on a FAT partition, so it was not read.'] }
      : describe(
          menuOf(files),
          files,
          files.flatMap(({ text = '', path }) => referencesIn(text, path, resolve)),
        );
  const loaderFiles = filesOf(disk).filter(({ path }) => /^loader\/(loader|entries\/[^/]+)\.conf$/i.test(path));
  // systemd-boot needs no configuration: it finds the UKIs by itself.
  const systemdBoot = loaderFiles.length > 0 ? fromFiles(loaderFiles, loaderMenu) : undefined;

  for (const { filesystem } of volumesOf(disk)) {
    const grubFiles = filesystem.files?.filter(({ path }) => /(^|\/)grub\.cfg$/i.test(path)) ?? [];
    const grubIn = once((folder) => {
      const beside = grubFiles.filter(({ path }) => posix.dirname(path) === folder);
      return fromFiles(beside.length > 0 ? beside : grubFiles, grubMenu);
    });
    for (const binary of filesystem.efiBinaries ?? []) {
      if (binary.kind === 'grub') binary.bootConfig = grubIn(posix.dirname(binary.path));
      if (binary.kind === 'systemd-boot' && systemdBoot) binary.bootConfig = systemdBoot;
      if (binary.kind === 'uki') {
        binary.bootConfig = describe(
          ukiMenu(binary),
          [],
          referencesIn(binary.cmdline ?? '', 'kernel_cmdline', resolve),
        );
      }
    }
  }
}

/** The UUIDs in command lines and configuration files that name nothing on the disk. Logical volumes are not seen. */
export function danglingReferences(disk: Pick<DiskReport, 'filesystem' | 'partitionTable'>): string[] {
  const resolve = resolverFor(disk);
  const texts = [...binariesOf(disk).map(({ path, cmdline }) => ({ path, text: cmdline })), ...filesOf(disk)];
  return texts
    .flatMap(({ path, text = '' }) => referencesIn(text, path, resolve))
    .filter(({ mismatch, uuid }) => mismatch && uuid.length <= 36)
    .slice(0, MOST_ENTRIES)
    .map(({ uuid, context }) => `\`${context}\` names \`${uuid}\`, which no partition has.`);
}
