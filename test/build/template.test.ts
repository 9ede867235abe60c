import { readdirSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { loadTargets } from '../../src/build/targets.ts';
import { readTemplate } from '../../src/build/template/read.ts';
import { allPackages } from '../../src/build/template/recipe.ts';
import { MIB, writeFile } from '../support/fixtures.ts';
import { diskOf, ESP, MUTABLE, ROOT, read, readFile, writeTemplate } from '../support/templates.ts';

const HASHES = { id: 'roothashmap', start: '100MiB', end: '130MiB' };
const withDisk = (partitions, system = {}, disk = {}) => ({
  disk: diskOf(partitions, disk),
  systemConfig: { ...MUTABLE, ...system },
});
const system = (systemConfig) => ({ systemConfig });
const repository = (fields) => ({
  packageRepositories: [{ codename: 'own', url: 'https://example.com/a', pkey: 'https://example.com/key', ...fields }],
});
const KEYS = { secureBootDBKey: 'a.key', secureBootDBCrt: 'a.crt', secureBootDBCer: 'a.cer' };

describe('a template with errors', () => {
  it('has each at its line and column, with the key that was meant', async () => {
    const path = writeFile(
      't.yml',
      [
        'image: {name: tern, version: 1.10}',
        'target: {os: debian, dist: debian12, arch: x86_64, imageType: raw}',
        'disk:',
        '  name: d',
        '  size: 1GiB',
        '  partitions:',
        '    - {id: esp, type: esp, fsType: vfat, start: 1MiB, end: 200MiB, mountpoint: /boot/efi}',
        '    - {id: root, fsType: ext4, start: 100MiB, end: "0", mountPoint: /}',
        'systemConfig:',
        '  pakages: [vim]',
        '  network: {}',
      ].join('\n'),
    );
    const { errors, recipe } = await readFile(path);
    expect(errors.map((error) => error.replace(`\`${path}\` `, ''))).toEqual([
      'line 7, column 68: `disk.partitions[0].mountpoint` is not a known key. Did you mean `mountPoint`?',
      "line 8, column 32: `root` overlaps `esp`. Move its start or the other's end.",
      'line 10, column 3: `systemConfig.pakages` is not a known key. Did you mean `packages`?',
      'line 11, column 3: `systemConfig.network` is from a newer version of OS Image Composer, and is not supported. Remove it.',
    ]);
    expect(recipe.version).toBe('1.10');
  });

  it('has all that miss the schema at once', async () => {
    const { errors } = await read({
      image: { name: '-x' },
      target: { imageType: 'isoo' },
      disk: { name: 'd', size: '4 gigs' },
      systemConfig: { packages: ['a', 'a'], users: {} },
    });
    expect(errors.map((error) => error.replace(/^.*?: /, '')).sort()).toEqual([
      '`disk.size` must be a whole number with KiB, MiB, GiB, K, M, G, KB, MB or GB, not `4 gigs`.',
      '`image.name` must be letters and digits, with `-` and `_` inside, not `-x`.',
      '`image.version` is missing. Add it.',
      '`systemConfig.packages[1]` must not repeat `a`.',
      '`systemConfig.users` must be a list.',
      '`target.imageType` must be one of `raw`, `iso`, `img`, not `isoo`. Did you mean `iso`?',
    ]);
  });

  it.each([
    [{ target: { dist: 'debian11' } }, 'Did you mean `debian1'],
    [{ target: { os: 'ubuntu' } }, 'The `os` of `debian12` is `debian`'],
    [withDisk([ESP]), 'No partition is the root'],
    [withDisk([ESP, { ...ROOT, id: 'etc', end: '1GiB', mountPoint: '/etc' }, ROOT]), 'before anything is mounted'],
    [system({ users: [{ name: 'a', password: '$6$cut' }] }), 'begins as a hash does'],
    [withDisk([{ ...ROOT, start: '1MiB' }]), 'UEFI needs an ESP'],
    [withDisk([ESP, { ...ROOT, end: '3GiB' }]), "ends beyond the disk's 2.00 GiB"],
    [withDisk([ESP, { ...ROOT, end: '50MiB' }]), 'ends before it starts'],
    [withDisk([{ ...ESP, start: '0' }, ROOT]), 'starts inside the partition table'],
    [withDisk([{ ...ESP, end: '20MiB' }, ROOT]), 'fat32 needs 33.0 MiB'],
    [withDisk([{ ...ESP, fsType: 'ext4' }, ROOT]), 'only FAT on an ESP'],
    [withDisk([{ ...ESP, fsLabel: 'twelve-chars' }, ROOT]), 'at most 11 bytes'],
    [
      withDisk([
        { ...ESP, index: 2 },
        { ...ROOT, index: 2 },
      ]),
      'Two partitions have the index 2',
    ],
    [withDisk([ESP, { ...ROOT, id: 'a', end: '1GiB' }, ROOT]), 'Two partitions are mounted at `/`'],
    [withDisk([ESP, { ...ROOT, flags: ['esp'], type: 'linux' }]), 'contradicts the type'],
    [withDisk([ESP, ROOT], {}, { size: undefined }), 'needs a `size`'],
    [withDisk([ESP, ROOT], { immutability: { enabled: true } }), 'no partition is there for its hashes'],
    [
      withDisk([ESP, { ...HASHES, end: '105MiB' }, ROOT], { immutability: { enabled: true } }),
      'The hashes of the root need 16.0 MiB',
    ],
    [withDisk([ESP, ROOT], { bootloader: { bootType: 'legacy' } }), 'needs a partition of its own'],
    [
      withDisk(
        [ESP, ROOT],
        { bootloader: { bootType: 'legacy', provider: 'systemd-boot' } },
        { partitionTableType: 'mbr' },
      ),
      'systemd-boot needs UEFI',
    ],
    [system({ immutability: { enabled: true, secureBootDBKey: 'a.key' } }), 'Give all three'],
    [system({ immutability: { enabled: false, ...KEYS } }), 'count only with immutability'],
    [system({ immutability: { enabled: true, ...KEYS, secureBootDBKey: '../a.key' } }), 'without `..`'],
    [system({ additionalFiles: [{ local: 'a', final: '/etc/../../x' }] }), 'without `..`'],
    [system({ packages: ['--allow-unauthenticated'] }), 'must be a package name'],
    [repository({ path: '/tmp' }), 'exactly one of `url` and `path`'],
    [repository({ priority: 10_000 }), 'from -9999 to 9999'],
  ])('says so: %#', async (template, message) => {
    expect((await read(template)).errors).toEqual([expect.stringContaining(message)]);
  });

  it('never shows a password', async () => {
    const { errors } = await read(system({ users: [{ name: 'a', password: 'very\nsecret' }] }));
    expect(errors).toEqual([expect.not.stringContaining('secret')]);
  });

  it('ends with findings for any value in any place', async () => {
    const whole = {
      ...withDisk([ESP, HASHES, ROOT], { users: [{ name: 'a', groups: ['b'] }], kernel: { cmdline: 'quiet' } }),
      ...repository({}),
    };
    const places = (node, path = []) =>
      typeof node === 'object'
        ? [path, ...Object.keys(node).flatMap((key) => places(node[key], [...path, key]))]
        : [path];
    const value = fc.oneof(
      fc.jsonValue({ maxDepth: 2 }),
      fc.constantFrom('0', '1MiB', '9999999999999GiB', '/', '', 'none'),
    );
    const property = fc.asyncProperty(fc.constantFrom(...places(whole).slice(1)), value, async (path, replacement) => {
      const template = structuredClone(whole);
      path.slice(0, -1).reduce((node, key) => node[key], template)[path.at(-1)] = replacement;
      const { errors, recipe } = await read(template);
      expect(errors.length > 0 || recipe.layout.partitions.every(({ size }) => size > 0)).toBe(true);
      for (const error of errors) expect(error).toMatch(/line \d+, column \d+: .*[.?]$/s);
    });
    await fc.assert(property, { seed: 6, numRuns: 150 });
  });
});

it.each([
  [system({ additionalFiles: [{ local: 'absent', final: '/a' }] }), 'absent` does not exist'],
  [system({ additionalFiles: [{ local: '.', final: '/etc/ssh/ssh_host_rsa_key' }] }), 'the same on every machine'],
  [system({ initramfs: { template: 'a.yml' } }), '`initramfs.template` cannot be honoured'],
  [system({ users: [{ name: 'a', hash_algo: 'md5' }] }), '`md5` is not supported'],
  [system({ users: [{ name: 'a', groups: ['<REQUIRED_GROUP>'] }] }), 'is a placeholder'],
  [system({ users: [{ name: 'a', password: '<PLAIN_PASSWORD>' }] }), 'is a placeholder'],
  [
    { disk: diskOf([ESP, HASHES, { ...ROOT, id: 'usr', end: '1GiB', mountPoint: '/usr' }, ROOT]) },
    'Only the root is immutable',
  ],
  [{ disk: diskOf([ESP, ROOT]) }, 'Immutability is on by default for `debian12`'],
  [withDisk([ESP, ROOT], {}, { path: '/dev/sda' }), '`disk.path` cannot be honoured'],
  [withDisk([ESP, { ...ROOT, fsType: 'xfs' }]), 'can only be built empty'],
  [withDisk([ESP, { ...ROOT, flags: ['hidden'] }]), 'The flag `hidden` is not supported'],
  [{ target: { imageType: 'iso' }, disk: { name: 'd' } }, '`disk` cannot be honoured'],
  [
    { target: { imageType: 'img' }, ...system({ kernel: { uki: true } }) },
    '`systemConfig.kernel.uki` cannot be honoured',
  ],
  [{ target: { arch: 'armv7hl' } }, 'No target can be built for `armv7hl`'],
  [repository({ url: '<URL>' }), '`<URL>` is a placeholder'],
  [repository({ pkey: undefined }), 'has no key'],
])('a valid template that cannot be built names the obstacle: %#', async (template, message) => {
  expect(await read(template)).toMatchObject({ errors: [], obstacles: [expect.stringContaining(message)] });
});

describe('the defaults', () => {
  it('exist for every target, architecture and kind of disk, and fit together', async () => {
    const targets = await loadTargets('');
    const found = [];
    for (const [dist, os] of targets.systems) {
      for (const arch of ['x86_64', 'aarch64']) {
        const { errors, obstacles, recipe } = await read({ target: { os, dist, arch } });
        expect([...errors, ...obstacles, ...(JSON.stringify(recipe).match(/\{\w+\}/) ?? [])]).toEqual([]);
        if (arch === 'x86_64') found.push(`${dist} ${recipe.layout.size / 1024 / MIB} ${recipe.verity}`);
      }
    }
    expect(found.sort()).toEqual([
      'azl3 4 false',
      'debian12 6 true',
      'debian13 6 true',
      'el10 4 false',
      'elxr12 4 true',
      'emt3 4 true',
      'ubuntu24 6 true',
      'ubuntu26 6 true',
    ]);
  });

  it('are joined by a systemConfig that has no name', async () => {
    const { recipe, warnings } = await read(
      system({
        packages: ['vim', 'systemd'],
        configurations: [{ cmd: 'true' }],
        kernel: { name: 'rt', uki: false, packages: ['linux-image-rt-amd64'], cmdline: '' },
        users: [
          { name: 'a', groups: ['x'], shell: '/bin/sh', password: '' },
          { name: 'a', groups: ['y'], sudo: true },
        ],
        additionalFiles: [
          { local: '/dev/null', final: '/a' },
          { local: '/dev/zero', final: '/a' },
        ],
      }),
    );
    expect(recipe).toMatchObject({
      packages: { kernel: ['linux-image-rt-amd64'] },
      kernel: { name: 'rt', uki: false, cmdline: 'console=tty0 console=ttyS0,115200' },
      users: [{ name: 'a', groups: ['x', 'y'], shell: '/bin/sh', sudo: true }],
      files: [{ local: '/dev/zero', final: '/a' }],
      commands: [expect.stringContaining('DHCP'), 'true'],
      artifacts: [{ type: 'raw', compression: 'gz' }],
    });
    expect([recipe.packages.system[0], ...recipe.packages.system.slice(-2)]).toEqual(['systemd', 'sudo', 'vim']);
    expect(warnings).toEqual([expect.stringContaining('logging in with a password is locked')]);
  });

  it('give way to a disk, whose sizes are binary or decimal', async () => {
    const { recipe } = await read(
      withDisk([
        { ...ESP, index: 15, end: '100MB' },
        { ...ROOT, end: '2G' },
      ]),
    );
    expect(recipe.layout.partitions).toMatchObject([
      { slot: 15, start: MIB, size: 99_999_744 - MIB },
      { slot: 1, start: 96 * MIB, size: (2047 - 96) * MIB },
    ]);
    expect(recipe.artifacts).toEqual([{ type: 'raw' }]);
  });

  it('can be changed and added to by a file of targets', async () => {
    const file = writeFile(
      'targets.yml',
      'debian12: {like: debian12, os: debian, immutable: false}\nalma10: {like: el10, os: almalinux, packages: {base: [almalinux-release]}}\nbad: {like: el10, os: x, suit: a}',
    );
    const targets = await loadTargets(file);
    const recipeOf = async (target) => (await readTemplate(writeTemplate({ target }), targets)).recipe;
    expect((await recipeOf({})).verity).toBe(false);
    expect(allPackages(await recipeOf({ os: 'almalinux', dist: 'alma10' }))).toEqual([
      'almalinux-release',
      'kernel',
      'dracut',
      'systemd-boot-unsigned',
    ]);
    await expect(recipeOf({ os: 'x', dist: 'bad' })).rejects.toThrow(
      'line 3, column 26: `suit` is not a known key. Did you mean `suite`?',
    );
  });
});

it.each(readdirSync('examples/templates'))('the example %s can be built', async (name) => {
  expect(await readFile(`examples/templates/${name}`)).toMatchObject({ errors: [], obstacles: [], warnings: [] });
});
