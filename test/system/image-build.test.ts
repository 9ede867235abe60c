import { existsSync, mkdirSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it, onTestFinished, vi } from 'vitest';
import { binariesOf } from '../../src/disk/report.ts';
import { serveAptRepository } from '../support/apt-repository.ts';
import { startCeph } from '../support/ceph.ts';
import { bootDisk } from '../support/disks.ts';
import { runWorkflow } from '../support/driver/index.ts';
import { sandboxForTest, scratchFolder, serveFile, writeFile } from '../support/fixtures.ts';
import { AS_ROOT } from '../support/other-user.ts';
import { shell } from '../support/real-disks.ts';
import { oracleSettings, pick } from '../support/repository.ts';
import { realTools } from '../support/rpm-release/real-tools.ts';
import { repositoryRoot, runAction, runCli } from '../support/runner/index.ts';
import { boto } from '../support/system.ts';
import { diskOf, ESP, MUTABLE, ROOT, writeTemplate } from '../support/templates.ts';

// Debian's packages are fetched once for all runs.
const CACHE = join(repositoryRoot, '.cache/packages');
const ID = 'debian-debian12-x86_64';

// What any of these images needs, so that all start from one root file system.
const PACKAGES = [
  ...['openssh-server', 'sudo', 'xfsprogs', 'initramfs-tools', 'zstd', 'cryptsetup-bin', 'live-boot', 'busybox'],
  ...[
    'systemd-boot-efi',
    'grub-efi-amd64-signed',
    'shim-signed',
    'grub2-common',
    'grub-pc-bin',
    'tern-tool*',
    'tern-data_1.0',
  ],
];

const PROBE = `[Unit]
After=multi-user.target ssh.service
[Service]
ExecStart=/bin/sh -c 'echo "PROBE $(findmnt -no FSTYPE / ) $(findmnt -no FSTYPE /opt) ssh:$(systemctl is-active ssh) failed:$(systemctl --failed --no-legend | wc -l) $(veritysetup status root | grep -o verified) secure:$(dmesg | grep -c "Secure boot enabled") END" >/dev/ttyS0'
[Install]
WantedBy=multi-user.target
`;

const folder = scratchFolder({ 'probe.service': PROBE, 'notes/a': 'first', 'notes/deep/b': 'second' });
const work = join(folder, 'work');
const run = (script) => shell(folder, script);
let tools;
let repository;

function build({ systemConfig = {}, ...template }, inputs = {}, options = {}) {
  const { additionalFiles = [], configurations = [] } = systemConfig;
  const packageRepositories = [
    { codename: 'own', url: repository.url, pkey: `${repository.url}/key`, priority: 1001, allowPackages: ['tern-*'] },
  ];
  const system = {
    ...systemConfig,
    packages: PACKAGES,
    additionalFiles: [{ local: 'probe.service', final: '/etc/systemd/system/' }, ...additionalFiles],
    configurations: [{ cmd: 'systemctl enable probe' }, ...configurations],
  };
  const path = writeTemplate({ packageRepositories, ...template, systemConfig: system }, folder);
  const given = {
    template: path,
    'cache-directory': CACHE,
    'work-directory': work,
    'reuse-root': true,
    'output-directory': join(scratchFolder(), 'out'),
    ...inputs,
  };
  return runAction('actions/image-build', { with: given, env: { A_SECRET: 'of the job' }, ...options });
}

async function built(...args) {
  const result = await build(...args);
  expect(result.code, result.log).toBe(0);
  onTestFinished(() => run(`rm -r '${result.outputs.directory}'`));
  return result;
}

/** Boots an image, and returns what it says of itself. */
async function probe(image, inputs = {}) {
  const before = statSync(image).mtimeMs;
  const { code, summary, outputs } = await runAction('actions/image-boot-test', {
    with: { image, expect: 'END', ...inputs },
  });
  expect(code, summary).toBe(0);
  expect(statSync(image).mtimeMs).toBe(before);
  return /PROBE (.*) END/.exec(readFileSync(outputs.log, 'utf8'))[1].split(/ +/).join(' ');
}

const inspect = async (image) => JSON.parse((await runCli(['inspect', '--format=json', image])).stdout);

beforeAll(async () => {
  tools = await realTools(folder);
  // The third would replace Debian's own, were it allowed.
  repository = await serveAptRepository(tools.signer, ['tern-tools 1.0', 'tern-data 1.0', 'zstd 99']);
});
afterAll(async () => {
  repository?.close();
  await tools?.close();
});

describe('a Debian 12 template', () => {
  it('becomes an initrd with its packages, users, files and commands, and nothing of this machine', async () => {
    const genuine = readFileSync(join(repository.folder, 'pool/tern-data_1.0_all.deb'), 'latin1');
    writeFile(
      `pkgCache/${ID}/tern-data_1.0_all.deb`,
      Buffer.from(genuine.replace('tern-data 1.0', 'tampered-with'), 'latin1'),
      CACHE,
    );
    const users = [
      {
        name: 'ada',
        password: 'first secret',
        sudo: true,
        groups: ['crew'],
        passwordMaxAge: 90,
        home: '/srv/ada',
        shell: '/bin/sh',
      },
      { name: 'bo', password: 'second secret', hash_algo: 'bcrypt' },
      { name: 'cy', password: '*', sudo: true, startupScript: '/usr/bin/zstd' },
    ];
    const systemConfig = {
      hostname: 'edge',
      users,
      additionalFiles: [{ local: 'notes', final: '/lib/notes' }],
      configurations: [{ cmd: 'env >/env.txt; cat /lib/notes/a >/dev/stdout' }],
      kernel: { version: '6.1' },
    };
    const { outputs, log } = await built(
      { target: { imageType: 'img' }, systemConfig },
      { dotfile: join(folder, 'a.dot') },
    );
    await run(`mkdir unpacked; cd unpacked; zcat ${outputs.image} | cpio -id --quiet`);
    const text = (path) => readFileSync(join(folder, 'unpacked', path), 'utf8');

    expect(['etc/hostname', 'etc/machine-id', 'usr/share/tern-data.txt', 'usr/lib/notes/deep/b'].map(text)).toEqual([
      'edge\n',
      '',
      'tern-data 1.0',
      'second',
    ]);
    expect(text('etc/passwd')).toMatch(/^ada:.*:\/srv\/ada:\/bin\/sh\nbo:.*:\/bin\/bash\ncy:.*:\/usr\/bin\/zstd$/m);
    expect(text('etc/group')).toMatch(/^crew:.*:ada$/m);
    expect(['ada', 'cy'].map((name) => text(`etc/sudoers.d/${name}`).includes('NOPASSWD'))).toEqual([false, true]);
    const [, ada, bo] = /^ada:(\$6\$[^:]+):\d+:0:90:.*\nbo:(\$2b\$[^:]+):.*\ncy:\*:/m.exec(text('etc/shadow'));
    expect(
      await run(`perl -e 'print crypt("first secret", $ARGV[0]), crypt("second secret", $ARGV[1])' '${ada}' '${bo}'`),
    ).toBe(ada + bo);
    expect(log + text('env.txt')).not.toMatch(/first secret|of the job/);
    expect(
      await run(
        `cd unpacked; find etc/ssh etc/apt run var/cache/apt usr/sbin -name 'ssh_host*' -o -name '*mmdebstrap*' -o -name '*resolv.conf' -o -name '*.deb' -o -name policy-rc.d`,
      ),
    ).toBe('');
    expect(readdirSync(join(folder, 'unpacked/etc')).filter((name) => name.startsWith('.resolv'))).toEqual([]);
    expect(text('etc/apt/sources.list.d/1-own.list')).toBe(
      `deb [signed-by=/etc/apt/keyrings/1-own-1.asc] ${repository.url} own main\n`,
    );

    const manifest = readFileSync(outputs.manifest, 'utf8');
    expect(manifest).toBe(await run("dpkg-query --admindir=unpacked/var/lib/dpkg -W -f '${Package} ${Version}\\n'"));
    expect(manifest).toMatch(/^tern-tools 1.0$[\s\S]*^zstd 1\./m);
    expect(JSON.parse(readFileSync(outputs.sbom, 'utf8')).packages).toHaveLength(manifest.split('\n').length);
    expect(readFileSync(join(folder, 'a.dot'), 'utf8')).toContain('"openssh-server" -> "libc6";');
    expect(readdirSync(outputs.directory).map((name) => name.replace('tern-amd64-1.0-01234567.', ''))).toEqual([
      'cmdline',
      'img',
      'manifest',
      'release',
      'requirements',
      'spdx.json',
      'vmlinuz',
    ]);
  });

  it('boots with systemd-boot and dm-verity under Secure Boot with its own key, and not once its root is changed', async () => {
    // The firmware's test variables trust this key.
    await run(`cp /usr/share/ovmf/PkKek-1-snakeoil.pem db.crt; openssl x509 -in db.crt -outform der -out db.cer
      openssl rsa -in /usr/share/ovmf/PkKek-1-snakeoil.key -passin pass:snakeoil -out db.key`);
    const immutability = {
      enabled: true,
      secureBootDBKey: 'db.key',
      secureBootDBCrt: 'db.crt',
      secureBootDBCer: 'db.cer',
    };
    const partitions = [
      ESP,
      { ...ROOT, end: '1100MiB' },
      { id: 'roothashmap', end: '1120MiB' },
      { id: 'userdata', fsType: 'ext4', mountPoint: '/opt' },
    ];
    const { outputs } = await built({
      disk: diskOf(partitions),
      systemConfig: { immutability, kernel: { name: 'edge', enableExtraModules: 'dummy' } },
    });
    const report = await inspect(outputs.image);
    expect(report.verity).toMatchObject({ enabled: true, hashPartition: 3, rootHash: outputs['root-hash'] });
    expect(binariesOf(report).map(({ path }) => path)[1]).toMatch(/^EFI\/Linux\/edge-6\.1.*\.efi$/);
    for (const { path } of binariesOf(report)) {
      expect(await run(`mcopy -n -i ${outputs.image}@@1M ::${path} out.efi; sbverify --cert db.crt out.efi`)).toContain(
        'verification OK',
      );
    }
    const secure = { firmware: 'secure-boot', 'firmware-variables': '/usr/share/OVMF/OVMF_VARS_4M.snakeoil.fd' };
    expect(await probe(outputs.image, secure)).toMatch(/^overlay ext4 ssh:active failed:0 verified secure:[1-9]/);

    const boot = (inputs) => runAction('actions/image-boot-test', { with: { image: outputs.image, ...inputs } });
    expect((await boot({ firmware: 'secure-boot' })).errors).toEqual([
      expect.stringContaining('Secure Boot refused the image'),
    ]);
    await run(`printf changed | dd of=${outputs.image} bs=1 seek=$((100 * 1048576 + 100)) conv=notrunc status=none`);
    const { errors, summary } = await boot({});
    expect(errors).toEqual([expect.stringMatching(/The initrd gave up|The kernel panicked/)]);
    expect(summary).toMatch(/did not boot[\s\S]*```text[\s\S]*(is corrupted|I\/O error on dev dm-0)/);
  });

  it('boots with GRUB from many partitions, and has its artifacts in every form', async () => {
    const partitions = [
      { ...ESP, index: 15, name: 'EFI "ö", x', fsLabel: 'UEFI' },
      { id: 'boot', fsType: 'ext2', end: '300MiB', mountPoint: '/boot' },
      { id: 'data', fsType: 'xfs', end: '610MiB', mountPoint: '/opt' },
      { id: 'swap', fsType: 'linux-swap', end: '620MiB' },
      { id: 'tmp', fsType: 'ext3', end: '640MiB', mountPoint: '/tmp' },
      ROOT,
    ];
    const artifacts = [
      { type: 'raw', compression: 'gzip' },
      { type: 'qcow2', compression: 'zstd' },
      { type: 'vhd' },
      { type: 'vhdx' },
      { type: 'vmdk' },
      { type: 'vdi' },
    ];
    const { outputs } = await built({
      disk: diskOf(partitions, { artifacts, size: '1536MiB' }),
      systemConfig: { ...MUTABLE, bootloader: { provider: 'grub2' }, kernel: { cmdline: 'console=ttyS0 a="b c;d"' } },
    });
    const stem = join(outputs.directory, outputs['base-name']);
    expect(outputs.image).toBe(join(outputs.directory, 'disk', `${outputs['base-name']}.raw`));
    await run(`zcat ${stem}.raw.gz | cmp - ${outputs.image}; zstd -qd ${stem}.qcow2.zst
      for type in qcow2 vhdx vmdk vdi; do qemu-img compare -F $type ${outputs.image} ${stem}.$type; done`);
    const { partitionTable, notes, damage } = await inspect(`${stem}.vhd`);
    expect([notes, damage]).toEqual([undefined, undefined]);
    expect(partitionTable.Partitions.map(({ slot, Name, filesystem }) => `${slot} ${Name} ${filesystem.type}`)).toEqual(
      ['15 EFI "ö", x vfat', '1 boot ext2', '2 data xfs', '3 swap swap', '4 tmp ext3', '5 root ext4'],
    );
    expect(await run(`debugfs -R 'stat /' '${outputs.image}?offset=${620 << 20}'`)).toContain('Mode:  01777');
    expect(await probe(`${stem}.vhd`)).toBe('ext4 xfs ssh:active failed:0 secure:0');
  });

  it('boots with GRUB for BIOS from an MBR', async () => {
    const disk = diskOf([{ ...ROOT, flags: ['boot'] }], { partitionTableType: 'mbr' });
    const { outputs } = await built({ disk, systemConfig: { ...MUTABLE, bootloader: { bootType: 'legacy' } } });
    expect(readFileSync(join(outputs.directory, `${outputs['base-name']}.requirements`), 'utf8')).toContain(
      'uefi=false',
    );
    expect(await probe(outputs.image, { firmware: 'bios' })).toBe('ext4 ssh:active failed:0 secure:0');

    // With the disk's id changed, the initrd waits for a root that never comes.
    await run(`printf gone | dd of=${outputs.image} bs=1 seek=440 conv=notrunc status=none`);
    const { errors } = await runAction('actions/image-boot-test', { with: { image: outputs.image, firmware: 'bios' } });
    expect(errors).toEqual([expect.stringContaining('The initrd gave up')]);
  });

  it('boots as a live ISO, whose summary says that it is no installer', async () => {
    const { outputs, summary } = await built({ target: { imageType: 'iso' } });
    expect(summary).toContain('not an installer');
    expect(await probe(outputs.image)).toBe('overlay ssh:active failed:0 secure:0');
  });

  it('goes through the workflow to Ceph and to a submitted revision, and downloads no package', async () => {
    const [ceph, sandbox] = await Promise.all([startCeph(), sandboxForTest({ listings: ['Tern Linux'] })]);
    onTestFinished(() => ceph.stop());
    await boto(ceph.env, {}, "s3.create_bucket(Bucket='images')");
    const previous = await serveFile(bootDisk({}));
    const example = (path) => readFileSync(join(repositoryRoot, 'examples', path), 'utf8');
    const files = {
      'templates/cloud.yml': example('templates/debian12-cloud.yml'),
      'oracle.yml': example('profiles/built-images.yml'),
      'os-image-composer.yml': `cache_dir: ${CACHE}\nlogging: {level: debug}`,
    };
    const settings = oracleSettings(sandbox);
    const result = await runWorkflow('.github/workflows/image-release.yml', {
      ...settings,
      secrets: { ...settings.secrets, ...pick(ceph.env, ['AWS_ACCESS_KEY_ID', 'AWS_SECRET_ACCESS_KEY']) },
      repository: scratchFolder(files),
      inputs: {
        templates: 'templates',
        previous_image: `${previous.url}/{0}-{1}.raw`,
        bucket: 'images',
        endpoint: ceph.endpoint,
        oracle_profile: 'oracle.yml',
        release_to_marketplace: true,
      },
    });
    expect(result.conclusion, result.errors.join('\n')).toBe('success');
    expect([...new Set(result.log.match(/Need to get \S+ \w+/g))]).toEqual(['Need to get 0 B']);
    expect(result.summary).toMatch(
      /is valid[\s\S]*0 downloaded[\s\S]*EFI programs[\s\S]*no regression[\s\S]*booted to a login prompt[\s\S]*a signed x86\\?_64 bootloader/,
    );
    expect(previous.requests[0].url).toBe('/tern-cloud-x86_64.raw');
    const document = await boto(
      ceph.env,
      { bucket: 'images' },
      "result(yaml.safe_load(read('meta/singles/tern-cloud-amd64-1.0.0-01234567')))",
    );
    expect(document).toMatchObject({ version: '1.0.0', architecture: 'amd64', require_uefi: true });
    expect(document.paths.map(({ suffix }) => suffix).sort()).toEqual([
      '.manifest',
      '.raw.gz',
      '.release',
      '.requirements',
      '.spdx.json',
    ]);
    expect(sandbox.draft('Tern Linux').status).toBe('PENDING_REVIEW');
  });
});

describe('a build that does not finish', () => {
  const leftovers = async (output) => [
    ...readdirSync(join(work, ID, 'chrootbuild')),
    ...(existsSync(output) ? readdirSync(output) : []),
    ...(readFileSync('/proc/mounts', 'utf8').match(work) ?? []),
  ];
  const withCommand = (cmd) => ({ systemConfig: { configurations: [{ cmd }] } });

  it.each([
    [
      withCommand('mkdir /m; mount -t tmpfs a /m; sleep 987 >/dev/null 2>&1 & echo out of cheese; false; echo on'),
      /Failed to run the command .*status 1\): out of cheese$/,
    ],
    [{ systemConfig: { kernel: { version: '6.12' } } }, /`kernel.version` is `6.12`, and the packages brought `6.1/],
    [{ systemConfig: { kernel: { enableExtraModules: 'nonesuch' } } }, /has no module `nonesuch`/],
  ])('says why, and leaves an earlier build as it was: %#', async (template, message) => {
    const output = scratchFolder({ 'tern-amd64-1.0-01234567.release': 'earlier' });
    expect((await build(template, { 'output-directory': output })).errors).toEqual([expect.stringMatching(message)]);
    expect(await leftovers(output)).toEqual(['tern-amd64-1.0-01234567.release']);
    expect(await run('grep -ls "^sleep.987" /proc/*/cmdline || true')).toBe('');
  });

  it('refuses a repository that another key has signed', async () => {
    const packageRepositories = [
      { codename: 'own', url: repository.url, pkey: writeFile('key.asc', tools.stranger.publicKey) },
    ];
    const output = join(scratchFolder(), 'out');
    expect((await build({ packageRepositories }, { 'output-directory': output })).errors).toEqual([
      expect.stringMatching(/Failed to install the packages.*NO_PUBKEY/),
    ]);
    expect([await leftovers(output), existsSync(output)]).toEqual([[], false]);
  });

  it.each(['SIGINT', 'SIGKILL'])('leaves nothing behind after %s', async (signal) => {
    const output = scratchFolder();
    const running = () => run('grep -las "^sleep.986" /proc/[0-9]*/cmdline || true');
    let child;
    const finished = build(
      withCommand('sleep 986'),
      { 'output-directory': output },
      { onStart: (started) => (child = started) },
    );
    await vi.waitFor(async () => expect(await running()).not.toBe(''), { timeout: 120_000, interval: 300 });
    child.kill(signal);
    expect((await finished).code).not.toBe(0);
    await vi.waitFor(async () => expect([await leftovers(output), await running()]).toEqual([[], '']), {
      timeout: 60_000,
      interval: 300,
    });
  });

  it('is not cleaned up across a mount point', async () => {
    const [precious, inside] = [scratchFolder({ file: 'kept' }), join(work, ID, 'chrootbuild/stale/dev')];
    mkdirSync(inside, { recursive: true });
    const clean = `${process.execPath} ${repositoryRoot}/dist/cli.js cache clean --workspace --work-dir ${work}`;
    expect(
      await run(`${AS_ROOT} unshare --mount sh -c 'mount --bind ${precious} ${inside}; ${clean}' 2>&1 || true`),
    ).toContain('something is mounted at');
    expect(await run(clean)).toContain('Removed 2 folders');
    expect([readdirSync(precious), readdirSync(join(work, ID))]).toEqual([['file'], []]);
  });
});

it('fails a boot at once when the firmware finds nothing, and at its time limit when nothing comes', async () => {
  const boot = (inputs) =>
    runAction('actions/image-boot-test', { with: { image: writeFile('a,b.raw', bootDisk({})), ...inputs } });
  expect((await boot({})).errors).toEqual([expect.stringContaining('The firmware found nothing to boot')]);
  expect((await boot({ timeout: '0.3s' })).errors).toEqual([expect.stringContaining('no login prompt within 0.3 s')]);
});

it('reports too little space beside the missing tools, and adds up the folders of one file system', async () => {
  const [folder, template] = [scratchFolder(), writeTemplate({ systemConfig: MUTABLE })];
  const options = ['cache', 'work', 'output'].map((name) => `--${name}-directory ${folder}/${name}`).join(' ');
  const cli = `PATH=${folder} ${process.execPath} ${repositoryRoot}/dist/cli.js image-build --template ${template} ${options}`;
  const printed = await shell(
    folder,
    `${AS_ROOT} unshare --mount sh -c 'mount -t tmpfs -o size=1m small ${folder} && ${cli}' 2>&1 || true`,
  );
  expect(printed).toMatch(
    /About 5\.50 GiB are needed for \S*cache\S* and \S*work\S* and \S*output\S* and 1\.0 MiB are free/,
  );
  expect(printed).toContain('apt-get install');
});
