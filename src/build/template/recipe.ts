import { basename, dirname, isAbsolute, join } from 'node:path';
import type { Findings } from '../../io/findings.ts';
import { groupBy, unique } from '../../io/groups.ts';
import type { Arch, Target } from '../targets.ts';
import { type Layout, planLayout } from './layout.ts';
import type { Disk, Repository, Template, User } from './schema.ts';

export interface SigningFiles {
  key: string;
  certificate: string;
  /** The same certificate in DER, as firmware enrols it. */
  der: string;
}

export interface Artifact {
  type: NonNullable<Disk['artifacts']>[number]['type'];
  compression?: 'gz' | 'xz' | 'zstd' | 'bz2';
}

/** A template with its target's defaults: all that a build is to do. */
export interface Recipe {
  /** `os-dist-arch` */
  id: string;
  name: string;
  version: string;
  dist: string;
  arch: Arch;
  imageType: Template['target']['imageType'];
  target: Target;
  /** Texts that describe the image. They go into the SBOM. */
  about: { configuration: string; disk?: string; description?: string; useCases: string[]; keywords: string[] };
  hostname: string;
  /** By the reason for which each is installed. */
  packages: { system: string[]; kernel: string[]; bootloader: string[] };
  repositories: Repository[];
  users: User[];
  files: { local: string; final: string }[];
  commands: string[];
  kernel: { name: string; version?: string; cmdline: string; modules: string[]; uki: boolean };
  /** `none` for an ISO, whose UKI is started by the firmware itself, and for an initrd. */
  bootloader: 'systemd-boot' | 'grub' | 'bios' | 'none';
  verity: boolean;
  signing?: SigningFiles;
  /** For a raw image. */
  layout?: Layout;
  artifacts: Artifact[];
}

/** Entries of one name are one user: later fields win, and groups add up. */
function mergeUsers(users: readonly User[]): User[] {
  return [...groupBy(users, ({ name }) => name).values()].map((entries) => ({
    ...Object.assign(
      {},
      ...entries.map((entry) => Object.fromEntries(Object.entries(entry).filter(([, value]) => value !== ''))),
    ),
    groups: unique(entries.flatMap(({ groups = [] }) => groups)),
  }));
}

export function localPath(templatePath: string, path: string): string {
  return isAbsolute(path) ? path : join(dirname(templatePath), path);
}

export function mergeTemplate(
  template: Template,
  path: string,
  target: Target,
  arch: Arch,
  findings: Findings,
): Recipe {
  const { image, metadata, systemConfig: system = {} } = template;
  const { os, dist, imageType } = template.target;
  const { kernel = {}, immutability } = system;
  const raw = imageType === 'raw';
  const disk = raw ? (template.disk ?? target.disk) : undefined;
  const layout = disk && planLayout(disk, findings);
  const legacy = system.bootloader?.bootType === 'legacy';
  const grub = system.bootloader?.provider?.startsWith('grub');
  const bootloader = !raw ? 'none' : legacy ? 'bios' : grub ? 'grub' : 'systemd-boot';
  const uki = raw ? (kernel.uki ?? bootloader === 'systemd-boot') : imageType === 'iso';
  const verity = raw && (immutability?.enabled ?? target.immutable);
  const users = mergeUsers(system.users ?? []);

  const feature = (wanted: boolean, name: 'uki' | 'grub' | 'bios' | 'verity' | 'live'): string[] => {
    findings.obstacle(
      wanted && !target.packages[name],
      ['target'],
      `\`${dist}\` has no packages for \`${name}\`, which this image needs. Add them to the target.`,
    );
    return wanted ? (target.packages[name] ?? []) : [];
  };
  const tools = [
    ...(users.some(({ sudo }) => sudo) ? ['sudo'] : []),
    ...(layout?.partitions.some(({ fsType }) => fsType === 'xfs') ? ['xfsprogs'] : []),
  ];
  const { secureBootDBKey: key, secureBootDBCrt: certificate, secureBootDBCer: der } = immutability ?? {};
  const files = new Map(
    system.additionalFiles?.map(({ local, final }) => [
      final.endsWith('/') ? final + basename(local) : final,
      { local: localPath(path, local), final },
    ]),
  );
  const artifacts = (disk?.artifacts?.length ? disk.artifacts : raw ? [{ type: 'raw' } as const] : []).map(
    (artifact: NonNullable<Disk['artifacts']>[number]): Artifact => ({
      type: artifact.type,
      compression: artifact.compression === 'gzip' ? 'gz' : artifact.compression,
    }),
  );
  return {
    id: `${os}-${dist}-${arch}`,
    ...image,
    dist,
    arch,
    imageType,
    target,
    about: {
      configuration: system.name || image.name,
      disk: template.disk?.name,
      description: [metadata?.description, system.description].filter(Boolean).join(' ') || undefined,
      useCases: metadata?.use_cases ?? [],
      keywords: metadata?.keywords ?? [],
    },
    hostname: system.hostname || image.name.toLowerCase().replaceAll('_', '-').slice(0, 63),
    packages: {
      system: unique([...target.packages.base, ...tools, ...(system.packages ?? [])]),
      kernel: kernel.packages?.length ? kernel.packages : target.packages.kernel,
      bootloader: unique([
        ...(imageType === 'img' ? [] : target.packages.initramfs),
        ...feature(uki || bootloader === 'systemd-boot', 'uki'),
        ...feature(bootloader === 'grub', 'grub'),
        ...feature(bootloader === 'bios', 'bios'),
        ...feature(verity, 'verity'),
        ...feature(imageType === 'iso', 'live'),
      ]),
    },
    repositories: template.packageRepositories ?? [],
    users,
    files: [...files.values()],
    commands: [...target.commands, ...(system.configurations ?? []).map(({ cmd }) => cmd)],
    kernel: {
      name: kernel.name || 'linux',
      version: kernel.version || undefined,
      cmdline: (kernel.cmdline?.trim() || target.cmdline).replace(/\s+/g, ' '),
      modules: kernel.enableExtraModules?.match(/[\w-]+/g) ?? [],
      uki,
    },
    bootloader,
    verity,
    signing:
      key && certificate && der
        ? { key: localPath(path, key), certificate: localPath(path, certificate), der: localPath(path, der) }
        : undefined,
    layout,
    artifacts: [
      ...new Map(artifacts.map((artifact) => [`${artifact.type}.${artifact.compression}`, artifact])).values(),
    ],
  };
}

export function allPackages({ packages }: Recipe): string[] {
  return unique([...packages.system, ...packages.kernel, ...packages.bootloader]);
}
