import { z } from 'zod';
import { GPT_TYPES } from '../../disk/tables/partition-types.ts';
import { boolean, text, wholeNumber } from '../../profile/values.ts';
import { SIZE } from './sizes.ts';

export const ARCHES = ['x86_64', 'aarch64', 'armv7hl'] as const;
export const PLACEHOLDER = /^<[A-Z_]+>$/;

const line = z.string().regex(/^[^\n\0]*$/, 'must be one line');
const word = (what: string, pattern: RegExp): z.ZodString => z.string().regex(pattern, `must be ${what}`);
const absolute = word('an absolute path without `..`', /^(?!.*\/\.\.(\/|$))\/[^\n\0]*$/);
const size = word('a whole number with KiB, MiB, GiB, K, M, G, KB, MB or GB', SIZE);
const keyFile = (...endings: string[]): z.ZodString =>
  word(
    `a path without \`..\` that ends in ${endings.join(' or ')}`,
    new RegExp(`^(?!.*\\.\\.).+(${endings.map((ending) => `\\${ending}`).join('|')})$`),
  );
const packageName = word('a package name, a glob or `name_version`', /^[\w*?[][\w*?[\].+:~^-]*$/);
const packages = z.array(packageName).superRefine((names, context) => {
  for (const [index, name] of names.entries()) {
    if (names.indexOf(name) < index)
      context.addIssue({ code: 'custom', path: [index], input: null, message: `must not repeat \`${name}\`` });
  }
});
const key = word(
  'an http, https or file URL, an absolute path or `[trusted=yes]`',
  /^(https?:\/\/\S+|file:\/\/\S+|\/.+|\[trusted=yes\]|<PUBLIC_KEY_URL>)$/,
);

const partition = z.strictObject({
  id: line.optional(),
  index: wholeNumber(1, 128).optional().describe('Its number in the table. By default the next free one.'),
  name: line.optional().describe('Its name in a GPT. By default `id`.'),
  type: z.enum([...Object.keys(GPT_TYPES), 'bios-boot']).optional(),
  typeUUID: word('a GUID', /^[0-9a-fA-F]{8}(-[0-9a-fA-F]{4}){3}-[0-9a-fA-F]{12}$/)
    .optional()
    .describe('Outranks `type`.'),
  fsType: z.enum(['fat32', 'fat16', 'vfat', 'ext2', 'ext3', 'ext4', 'xfs', 'linux-swap']).optional(),
  fsLabel: line.optional(),
  start: size.optional().describe('By default the end of the partition before it.'),
  end: size.optional().describe('The first byte after it. "0" is the rest of the disk.'),
  mountPoint: word(
    '`none`, or an absolute path without spaces and `..`',
    /^(|none|(?!.*\/\.\.?(\/|$))\/\S*)$/,
  ).optional(),
  mountOptions: word('options without spaces', /^\S*$/).optional(),
  flags: z.array(text).optional(),
});

export const diskSchema = z.strictObject({
  name: text,
  path: z.string().optional(),
  size: size.optional(),
  partitionTableType: z.enum(['gpt', 'mbr']).optional(),
  artifacts: z
    .array(
      z.strictObject({
        type: z.enum(['raw', 'qcow2', 'vhd', 'vhdx', 'vmdk', 'vdi']),
        compression: z.enum(['gz', 'gzip', 'xz', 'zstd', 'bz2']).optional(),
      }),
    )
    .optional(),
  partitions: z.array(partition).optional(),
});

const user = z.strictObject({
  name: word('a user name of at most 32 characters', /^[a-zA-Z_][\w.-]{0,31}$/),
  password: z
    .string()
    .optional()
    .describe('Plain, or a hash that starts with `$id$`. Without one, the password is locked.'),
  hash_algo: z.string().optional().describe('sha512 (the default), sha256, bcrypt or yescrypt.'),
  passwordMaxAge: wholeNumber(0, 99_999).optional().describe('In days.'),
  startupScript: absolute.optional().describe('A program in the image that runs at login, in place of a shell.'),
  groups: z.array(word('a group name', /^([a-zA-Z_][\w.-]{0,31}|<[A-Z_]+>)$/)).optional(),
  sudo: boolean.optional(),
  home: absolute.optional(),
  shell: absolute.optional(),
});

const systemConfig = z.strictObject({
  name: word('a name without `/`', /^(?!\.\.?$)[^/\n\0]*$/).optional(),
  description: z.string().optional(),
  hostname: word('a host name', /^(|[a-zA-Z0-9]([a-zA-Z0-9.-]{0,62}[a-zA-Z0-9])?)$/).optional(),
  packages: packages.optional(),
  initramfs: z.strictObject({ template: z.string().optional() }).optional(),
  additionalFiles: z
    .array(
      z.strictObject({ local: text.describe('A file or folder, from the folder of the template.'), final: absolute }),
    )
    .optional(),
  configurations: z.array(z.strictObject({ cmd: text.describe('Runs as root inside the image.') })).optional(),
  bootloader: z
    .strictObject({
      bootType: z.enum(['efi', 'legacy']).optional(),
      provider: z.enum(['grub', 'grub2', 'systemd-boot']).optional(),
    })
    .optional(),
  kernel: z
    .strictObject({
      name: word('letters, digits, `.`, `_` and `-`', /^[\w.-]*$/)
        .optional()
        .describe('Names its boot entry and its UKI.'),
      version: line.optional().describe('The installed kernel must have this version, or one that continues it.'),
      cmdline: z.string().optional(),
      enableExtraModules: word('names of modules, separated by spaces', /^[\w\s,-]*$/).optional(),
      uki: boolean.optional(),
      packages: packages.optional(),
    })
    .optional(),
  users: z.array(user).optional(),
  immutability: z
    .strictObject({
      enabled: boolean,
      secureBootDBKey: keyFile('.key', '.pem').optional(),
      secureBootDBCrt: keyFile('.crt', '.pem').optional(),
      secureBootDBCer: keyFile('.cer').optional(),
    })
    .optional(),
});

const repository = z.strictObject({
  codename: word('one word', /^[\w.+/-]+$/),
  url: word('an http, https or file URL', /^((https?|file):\/\/[^\s[\]]+|<URL>)$/).optional(),
  path: word('an absolute path without spaces', /^\/\S*$/).optional(),
  pkey: key.optional(),
  pkeys: z.array(key).optional(),
  component: word('names separated by spaces', /^[\w./ -]*$/).optional(),
  priority: wholeNumber(-9999, 9999).optional().describe('A higher one wins.'),
  allowPackages: z.array(packageName).optional().describe('If given, nothing else is taken from it.'),
});

export const templateSchema = z.strictObject({
  image: z.strictObject({
    name: word('letters and digits, with `-` and `_` inside', /^[a-zA-Z0-9]([\w-]*[a-zA-Z0-9])?$/),
    version: word('like `1`, `1.2`, `1.2.3` or `1.2.3+build`', /^\d+(\.[a-zA-Z0-9-]+){0,2}(\+[a-zA-Z0-9.-]+)?$/),
  }),
  target: z.strictObject({ os: text, dist: text, arch: z.enum(ARCHES), imageType: z.enum(['raw', 'iso', 'img']) }),
  metadata: z
    .strictObject({
      description: z.string().optional(),
      use_cases: z.array(z.string()).optional(),
      keywords: z.array(z.string()).optional(),
    })
    .optional(),
  disk: diskSchema.optional().describe('Replaces the default disk whole.'),
  systemConfig: systemConfig.optional(),
  packageRepositories: z.array(repository).optional(),
});

export type Template = z.infer<typeof templateSchema>;
export type Disk = z.infer<typeof diskSchema>;
export type PartitionEntry = z.infer<typeof partition>;
export type SystemConfig = z.infer<typeof systemConfig>;
export type User = z.infer<typeof user>;
export type Repository = z.infer<typeof repository>;
