import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { crc32 } from 'node:zlib';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { digest, IMAGE, noise, scratchFolder, serveFile } from '../support/fixtures.ts';
import { blkid, KERNEL, makeUki, SYSTEMD, shell, signedLoaders } from '../support/real-disks.ts';
import { runCli } from '../support/runner/index.ts';

const folder = mkdtempSync(join(tmpdir(), 'disks-'));
const at = (name) => join(folder, name);
const run = (script) => shell(folder, script);
const cli = (...args) => runCli(args, { cwd: folder });
afterAll(() => rmSync(folder, { recursive: true }));

async function inspect(image, ...flags) {
  const { code, stdout, stderr } = await cli('inspect', '--format=json', ...flags, image);
  expect(code, stderr).toBe(0);
  return JSON.parse(stdout);
}

/** Builds a disk with new GUIDs and UUIDs. `more` runs before the ESP is closed. */
async function buildDisk(name, { initrd, more = '' } = {}) {
  const [root, uuid] = [crypto.randomUUID(), crypto.randomUUID()];
  await makeUki(folder, 'uki.efi', { cmdline: `root=PARTUUID=${root} rw`, initrd });
  await run(`
    rm -f ${name} esp; truncate -s 96M ${name}
    sfdisk -q ${name} <<END
label: gpt
${name}15: start=2048, size=64MiB, type=U, name="EFI System", attrs="RequiredPartition,LegacyBIOSBootable"
${name}1: start=133121, size=20MiB, type=L, name="wörzel", uuid=${root}, attrs="GUID:60,63"
END
    mkfs.vfat -C -F 32 -n 'MY ESP' esp 65536
    echo 'search.fs_uuid ${uuid} root' > grub.cfg
    mmd -i esp ::EFI ::EFI/BOOT ::EFI/debian ::EFI/Linux ::EFI/systemd
    mcopy -i esp loaders/shimx64.efi ::EFI/BOOT/BOOTX64.EFI
    mcopy -i esp loaders/{fb,mm}x64.efi ::EFI/BOOT/
    mcopy -i esp loaders/grubx64.efi grub.cfg ::EFI/debian/
    mcopy -i esp uki.efi ::EFI/Linux/tern-6.1.0+long-name.efi
    mcopy -i esp ${SYSTEMD}/systemd-bootx64.efi ::EFI/systemd/loader.efi
    ${more}
    dd if=esp of=${name} bs=1M seek=1 conv=notrunc,sparse status=none
    mke2fs -q -t ext4 -L root -U ${uuid} -E offset=$((133121 * 512)),nodiscard ${name} 20M`);
}

async function expectAgreement(image, sfdiskOptions = '') {
  const { partitionTable: ours, damage } = await inspect(image);
  const theirs = JSON.parse(await run(`sfdisk --json ${sfdiskOptions} ${image}`)).partitiontable;
  expect(damage).toBeUndefined();
  expect([ours.Type, ours.diskGuid ?? `0x${ours.diskId}`, ours.firstUsableLba, ours.lastUsableLba]).toEqual([
    theirs.label.replace('dos', 'mbr'),
    theirs.id,
    theirs.firstlba,
    theirs.lastlba,
  ]);
  const rows = ours.Partitions.map(({ slot, StartLBA, EndLBA, Type, guid, Name, bootable }) => ({
    node: image + slot,
    start: StartLBA,
    size: EndLBA - StartLBA + 1,
    type: Type.replace(/^0x0?/, ''),
    uuid: guid,
    name: Name || undefined,
    bootable,
  }));
  expect(rows).toEqual(theirs.partitions.map(({ attrs, ...rest }) => rest).sort((a, b) => a.start - b.start));
  return ours;
}

beforeAll(async () => {
  await run(`ln -s '${await signedLoaders()}' loaders
    openssl req -x509 -newkey rsa:2048 -nodes -subj '/O=Tern/CN=Tern DB' -keyout db.key -out db.crt 2>/dev/null`);
  await buildDisk('one.raw');
});

describe('a partition table', () => {
  it('agrees with sfdisk and blkid as a GPT', async () => {
    const table = await expectAgreement('one.raw');
    expect(table.misalignedPartitions).toEqual([2]);
    expect(table.Partitions.map(({ attrBits }) => attrBits)).toEqual([
      [0, 2],
      [60, 63],
    ]);
    for (const { StartLBA, SizeBytes, filesystem } of table.Partitions) {
      expect(filesystem).toMatchObject(await blkid(at('one.raw'), StartLBA * 512, SizeBytes));
    }
  });

  it('agrees with sfdisk as an MBR with logical partitions', async () => {
    await run(
      `truncate -s 40M mbr.raw; printf '%s\\n' 'label: dos' ',4M,ef,*' ',2M,L' ',,E' ',4M,82' ',4M,L' ',4M,8e' | sfdisk -q mbr.raw`,
    );
    expect((await expectAgreement('mbr.raw')).Partitions).toHaveLength(6);
  });

  it.each([
    ['g', 'gpt'],
    ['o', 'mbr'],
  ])('agrees with fdisk at 4096 bytes a sector: %s', async (command, type) => {
    const create = command === 'g' ? 'g n 1 256 +16M w' : 'o n p 1 256 +16M w';
    await run(`rm -f 4k.raw 4k.fat; truncate -s 32M 4k.raw; printf '%s\\n' ${create} | fdisk -b 4096 4k.raw
      mkfs.vfat -S 4096 -C 4k.fat 16384; mmd -i 4k.fat ::EFI; mcopy -i 4k.fat loaders/fbx64.efi ::EFI/
      dd if=4k.fat of=4k.raw bs=1M seek=1 conv=notrunc status=none`);
    const [start, end] = (await run('fdisk -b 4096 -l -o Start,End 4k.raw | tail -1')).trim().split(/\s+/).map(Number);
    const efiBinaries = [{ sha256: digest('sha256', readFileSync(at('loaders/fbx64.efi'))) }];
    expect((await inspect('4k.raw')).partitionTable).toMatchObject({
      Type: type,
      LogicalSectorSize: 4096,
      Partitions: [{ StartLBA: start, EndLBA: end, filesystem: { bytesPerSector: 4096, efiBinaries } }],
    });
  });
});

describe('a file system', () => {
  const luks = (version) =>
    `printf secret | cryptsetup luksFormat -q --type luks${version} --pbkdf pbkdf2 --pbkdf-force-iterations 1000`;
  it.each([
    ['vfat', 2, 'mkfs.vfat -F 12 -n SMALL v', { fatType: 'FAT12' }],
    ['vfat', 32, 'mkfs.vfat -F 16 v', { fatType: 'FAT16' }],
    ['vfat', 40, 'mkfs.vfat -F 32 -n OLD v; mlabel -i v ::NEW', { fatType: 'FAT32' }],
    ['ext2', 8, 'mke2fs -q -t ext2 -L two v'],
    ['ext3', 8, 'mke2fs -q -t ext3 -L "thrée 3" v'],
    ['ext4', 8, 'mke2fs -q -t ext4 -O ^has_journal -L sixteen-letters_ v'],
    ['xfs', 300, 'mkfs.xfs -q -L data v'],
    ['btrfs', 120, 'mkfs.btrfs -q -L pool v'],
    ['squashfs', 0, 'mksquashfs grub.cfg v -noappend -quiet -comp zstd', { compression: 'zstd', version: '4.0' }],
    ['iso9660', 0, 'xorriso -as mkisofs -quiet -V "TERN 1" -o v grub.cfg'],
    ['swap', 2, 'mkswap -q -L spare v'],
    ['swap', 2, 'mkswap -q -p 65536 v', { blockSize: 65_536 }],
    ['crypto_LUKS', 20, `${luks(1)} v -`, { version: '1' }],
    ['crypto_LUKS', 20, `${luks(2)} --label vault v -`, { version: '2' }],
    ['DM_verity_hash', 2, 'truncate -s 1M data; veritysetup format data v'],
  ])('agrees with blkid as %s: %#', async (type, mib, make, more = {}) => {
    await run(`rm -f v; truncate -s ${mib}M v; ${make}`);
    const { filesystem } = await inspect('v');
    expect({ type: filesystem.type, label: filesystem.label, uuid: filesystem.uuid }).toEqual(await blkid(at('v')));
    expect(filesystem).toMatchObject({ type, ...more });
  });

  // pvcreate takes only a block device, so the label is written here. blkid checks its checksum.
  it('agrees with blkid as LVM2_member', async () => {
    const volume = Buffer.alloc(2 << 20);
    const label = volume.subarray(512, 1024);
    label.write(`LABELONE\x01${'\0'.repeat(11)} \0\0\0LVM2 001AbCdEfGhIjKlMnOpQrStUvWxYz012345`);
    label.writeInt32LE(~crc32(label.subarray(20), ~0xf597a6cf >>> 0), 16);
    writeFileSync(at('pv'), volume);
    const { type, uuid } = await blkid(at('pv'));
    expect((await inspect('pv')).filesystem).toEqual({ type, uuid });
  });

  it('has the features that dumpe2fs lists', async () => {
    await run('rm -f v; mke2fs -q -t ext4 -O quota,project,inline_data v 16M');
    const listed = /features: +(.*)/.exec(await run('dumpe2fs -h v'))[1].split(' ');
    expect((await inspect('v')).filesystem.features).toEqual(listed);
  });

  it.each([12, 16, 32])('gives back a file in many pieces from FAT%i', async (bits) => {
    const content = noise(700_000, 'pieces');
    writeFileSync(at('content'), content);
    await run(`rm -rf v small; mkfs.vfat -C -F ${bits} -s 1 v ${{ 12: 1500, 16: 4000, 32: 40_000 }[bits]}; mmd -i v ::EFI
      mkdir small; head -c 100000 content | split -b 1000 -a 2 -d - small/; mcopy -i v small/* ::EFI/; mdel -i v '::EFI/?[13579]'
      # FAT32 has a hint to where free space begins.
      [[ ${bits} != 32 ]] || printf '\\2\\0\\0\\0' | dd of=v bs=1 seek=1004 conv=notrunc status=none
      mcopy -i v content ::Pieces.bin`);
    expect((await run('mshowfat -i v ::Pieces.bin')).split('<').length).toBeGreaterThan(40);
    const { files } = (await inspect('v')).filesystem;
    expect([files.length, files.at(-1)]).toEqual([
      51,
      { path: 'Pieces.bin', size: 700_000, sha256: digest('sha256', content) },
    ]);
  });

  it('gives back a file from beyond the 65,536th cluster', async () => {
    await run(
      'rm -f v; mkfs.vfat -C -F 32 -s 1 v 40000; truncate -s 33M filler; mmd -i v ::EFI; mcopy -i v filler grub.cfg ::',
    );
    expect((await inspect('v')).filesystem.files[1].text).toBe(readFileSync(at('grub.cfg'), 'utf8'));
  });

  it('is found in a hybrid ISO, beside its ESP', async () => {
    await run(`rm -f e.img; mkfs.vfat -C e.img 8000; mmd -i e.img ::EFI ::EFI/BOOT; mcopy -i e.img loaders/grubx64.efi ::EFI/BOOT/BOOTX64.EFI
      xorriso -as mkisofs -quiet -V LIVE -o live.iso -append_partition 2 0xef e.img -appended_part_as_gpt -partition_offset 16 grub.cfg`);
    const report = await inspect('live.iso');
    expect(report.filesystem).toMatchObject({ type: 'iso9660', label: 'LIVE' });
    expect((await expectAgreement('live.iso')).Partitions[1].filesystem.efiBinaries).toMatchObject([{ kind: 'grub' }]);
  });
});

describe('an EFI program', () => {
  const binariesIn = async (image) => (await inspect(image)).partitionTable.Partitions[0].filesystem.efiBinaries;

  it('has its kind, and the hash, SBAT and signers that other tools see', async () => {
    const binaries = await binariesIn('one.raw');
    expect(binaries.map(({ kind, arch }) => `${kind} ${arch}`)).toEqual(
      ['shim', 'shim-fallback', 'mok-manager', 'uki', 'grub', 'systemd-boot'].map((kind) => `${kind} x86_64`),
    );
    for (const { path, sha256, sbat, sections, signatures = [] } of binaries) {
      await run(`mcopy -n -i one.raw@@1M ::${path} out.efi; objcopy -O binary -j .sbat out.efi out.sbat`);
      expect(sha256).toBe(digest('sha256', readFileSync(at('out.efi'))));
      expect(sections).toEqual(
        [...(await run('objdump -h out.efi')).matchAll(/^ +\d+ (\S+)/gm)].map(([, name]) => name),
      );
      expect(sbat.map((entry) => Object.values(entry).join())).toEqual(
        readFileSync(at('out.sbat'), 'utf8').match(/^\w[^\n\0]*/gm),
      );
      const listing = await run('sbverify --list out.efi');
      const commonNames = (text) =>
        text
          .split(/^signature \d+/m)
          .slice(1)
          .map((part) => /issuers:\n.*CN=(.*)/.exec(part)[1]);
      expect(signatures.map(({ issuer }) => /CN=(.*)/.exec(issuer)[1])).toEqual(commonNames(listing));
      for (const { signer, digestMatches } of signatures) {
        expect(listing).toContain(`subject: /${signer.replaceAll(', ', '/')}`);
        expect(digestMatches).toBe(true);
      }
    }
    expect(binaries[0].signatures.length).toBeGreaterThan(0);
    expect(binaries[3]).toMatchObject({
      uname: '6.1.0',
      osRelease: { VERSION_ID: '1.0' },
      payloadSha256: { '.linux': digest('sha256', KERNEL) },
    });
  });

  it('matches its signature exactly when sbverify says so', async () => {
    await run(`rm -rf signed v; mkdir -p signed/EFI
      for file in uki.efi loaders/*.efi ${SYSTEMD}/systemd-bootx64.efi; do
        name=signed/EFI/$(basename $file .efi)
        cp $file plain.efi; while sbverify --list plain.efi | grep -q '^signature'; do sbattach --remove plain.efi; done
        sbsign --key db.key --cert db.crt --output $name.efi plain.efi
        cp $name.efi $name-changed.efi; printf changed | dd of=$name-changed.efi bs=1 seek=30000 conv=notrunc status=none
      done
      mkfs.vfat -C v 40000; mcopy -s -i v signed/EFI ::`);
    const { efiBinaries } = (await inspect('v')).filesystem;
    const verified = [];
    for (const { path } of efiBinaries)
      verified.push(
        await run(`sbverify --cert db.crt signed/${path}`).then(
          () => true,
          () => false,
        ),
      );
    expect(
      efiBinaries.map(({ signatures }) => signatures.map(({ signer, digestMatches }) => [signer, digestMatches])),
    ).toEqual(verified.map((ok) => [['O=Tern, CN=Tern DB', ok]]));
    expect([verified.length, verified.filter(Boolean).length]).toEqual([12, 6]);
  });
});

describe('an image from qemu-img', () => {
  it.each([
    '-O qcow2',
    '-O qcow2 -o compat=0.10 -c',
    '-O qcow2 -c -o cluster_size=512',
    '-O qcow2 -c -o cluster_size=2M',
    '-O qcow2 -c -o compression_type=zstd',
    '-O qcow2 -c -o compression_type=zstd,cluster_size=2M',
    '-O qcow2 -o extended_l2=on,cluster_size=128k',
    '-O qcow2 -o preallocation=metadata',
    '-O vpc -o subformat=fixed,force_size=on',
  ])('is the same disk with %s', async (options) => {
    await run(`qemu-img convert ${options} one.raw converted`);
    const [{ file, container, ...ours }, raw] = await Promise.all([
      inspect('converted', '--hash-images'),
      inspect('one.raw'),
    ]);
    expect({ ...ours, file: raw.file, container: raw.container }).toEqual({
      ...raw,
      sha256: digest('sha256', readFileSync(at('one.raw'))),
    });
  });

  it('is read as it is now, after a snapshot and later writes', async () => {
    await run(`qemu-img convert -O qcow2 one.raw written.qcow2; qemu-img snapshot -c before written.qcow2
      qemu-io -c 'write -z 2M 1M' -c 'write -P 7 90M 3k' written.qcow2; qemu-img convert written.qcow2 written.raw`);
    expect((await inspect('written.qcow2', '--hash-images')).sha256).toBe(
      digest('sha256', readFileSync(at('written.raw'))),
    );
  });

  it('is read from a URL without a download', async () => {
    await run('qemu-img convert -O qcow2 -o preallocation=full one.raw served.qcow2');
    const server = await serveFile(readFileSync(at('served.qcow2')));
    expect((await inspect(server.url)).partitionTable).toEqual((await inspect('one.raw')).partitionTable);
    expect(server.sent).toBeLessThan(server.content.length / 4);
  });

  it.each([
    ['convert -O vmdk one.raw', 'a VMDK image'],
    ['convert -O vhdx one.raw', 'a VHDX image'],
    ['convert -O vdi one.raw', 'a VDI image'],
    ['convert -O vpc one.raw', 'a dynamic VHD image'],
    ['convert -O qed one.raw', 'a QED image'],
    ['convert -O parallels one.raw', 'a Parallels image'],
    ['convert -O qcow one.raw', 'QCOW version 1'],
    ['create -f qcow2 -F raw -b one.raw', 'has a backing file'],
  ])('is refused by name after %s', async (command, name) => {
    await run(`qemu-img ${command} other`);
    expect(await cli('inspect', '--format', 'json', 'other')).toMatchObject({
      code: 1,
      stdout: '',
      stderr: expect.stringContaining(name),
    });
  });
});

describe('two builds', () => {
  const compare = async (to) => {
    const { code, stdout } = await cli('compare', '--format=json', '--hash-images', 'one.raw', to);
    const { equality, regressions = [] } = JSON.parse(stdout);
    return {
      code,
      class: equality.class,
      reasons: equality.meaningfulReasons,
      regressions: regressions.map(({ reason }) => reason),
    };
  };

  it('are equal with new GUIDs and UUIDs, and different with a new initrd', async () => {
    await buildDisk('two.raw');
    expect(await compare('two.raw')).toEqual({ code: 0, class: 'semantically_identical', regressions: [] });
    await buildDisk('two.raw', { initrd: 'other' });
    expect(await compare('two.raw')).toMatchObject({
      code: 1,
      reasons: [expect.stringContaining('.efi: initrd')],
      regressions: [],
    });
  });

  it("show GRUB's lost signature as a regression, which also stops a release", async () => {
    await buildDisk('two.raw', {
      more: 'cp loaders/grubx64.efi bare.efi; sbattach --remove bare.efi; mcopy -o -i esp bare.efi ::EFI/debian/grubx64.efi',
    });
    expect((await compare('two.raw')).regressions).toEqual(['`EFI/debian/grubx64.efi` is no longer signed.']);
    const resolve = async (raw, name) => {
      const image = join(scratchFolder(), name);
      await run(`qemu-img convert -O qcow2 -c ${raw} ${image}`);
      return cli('oci-resolve', '--sandbox', '--image', image);
    };
    expect(await resolve('one.raw', IMAGE)).toMatchObject({
      code: 0,
      stdout: expect.stringContaining('a signed x86_64 bootloader'),
    });
    expect(await resolve('two.raw', IMAGE)).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('grubx64.efi` is not signed'),
    });
    expect((await resolve('one.raw', IMAGE.replace('x86_64', 'aarch64'))).stderr).toContain(
      'is named aarch64, but its bootloader is for x86_64',
    );
  });
});
