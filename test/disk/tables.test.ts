import { describe, expect, it } from 'vitest';
import { parse } from 'yaml';
import { toJson, toYaml } from '../../src/disk/documents.ts';
import { drawLayout } from '../../src/steps/disk-figure.ts';
import { bootDisk, ext4, fatVolume, GPT_TYPES, gptDisk, guid, inspect, mbrDisk, patched } from '../support/disks.ts';
import { MIB } from '../support/fixtures.ts';

const disk = bootDisk({});
const flagged = bootDisk({}, { edit: ([esp]) => [{ ...esp, attributes: (1n << 63n) | (1n << 60n) | 5n }] });

describe('a GPT', () => {
  it.each([512, 4096])('with sectors of %i bytes has the names that scripts expect', async (sectorSize) => {
    const { partitionTable, damage } = await inspect(bootDisk({}, { sectorSize, alignment: MIB }));
    const perMib = MIB / sectorSize;
    expect(damage).toBeUndefined();
    expect(partitionTable).toMatchObject({
      Type: 'gpt',
      diskGuid: guid('one').toUpperCase(),
      LogicalSectorSize: sectorSize,
      PhysicalSectorSize: sectorSize,
      ProtectiveMBR: true,
      largestFreeSpan: { startLba: 0, endLba: perMib - 1, sizeBytes: MIB },
      backupHeader: 'ok',
    });
    expect(partitionTable).not.toHaveProperty('misalignedPartitions');
    expect(partitionTable.Partitions[1]).toEqual({
      Index: 2,
      Name: 'root',
      Type: '0FC63DAF-8483-4772-8E79-3D69D8477DE4',
      guid: guid('one root').toUpperCase(),
      StartLBA: 2 * perMib,
      EndLBA: 3 * perMib - 1,
      SizeBytes: MIB,
      Flags: '0',
      slot: 2,
      typeName: 'linux',
      logicalSectorSize: sectorSize,
      filesystem: { type: 'ext4', label: 'root', uuid: guid('one fs'), blockSize: 1024, features: ['extent'] },
    });
  });

  it('keeps all 64 attribute bits, in JSON and in YAML', async () => {
    const report = await inspect(flagged);
    expect(report.partitionTable.Partitions[0]).toMatchObject({
      Flags: '10376293541461622789',
      attrRequired: true,
      attrLegacyBiosBootable: true,
      attrReadOnly: true,
      attrBits: [0, 2, 60, 63],
    });
    expect(toJson(report, false)).toContain('"attrRaw":10376293541461622789,');
    expect(toYaml(report)).toContain('attrRaw: 10376293541461622789\n');
  });

  it('has the lower-case names in YAML', async () => {
    expect(parse(toYaml(await inspect(disk)))).toMatchObject({
      sizebytes: disk.length,
      sbom: {},
      partitiontable: {
        type: 'gpt',
        protectivembr: true,
        largestFreeSpan: { sizeBytes: 32_768 },
        misalignedPartitions: [1, 2],
        partitions: [{ index: 1, startlba: 64, flags: '0', logicalSectorSize: 512 }, { name: 'root' }],
      },
    });
  });

  const other = bootDisk({}, { seed: 'other' });
  it.each([
    [
      'a damaged header',
      patched(disk, 512 + 60, 0xff),
      ['damaged', 'ok'],
      'CRC of its header is wrong), so the backup was read',
    ],
    ['a damaged list', patched(disk, 1024 + 60, 0xff), ['damaged', 'ok'], 'CRC of its list of partitions is wrong'],
    ['no primary', patched(disk, 512, 0), ['missing', 'ok'], 'primary GPT is missing'],
    ['a damaged backup', patched(disk, -500, 0xff), ['ok', 'damaged'], 'backup GPT is damaged'],
    [
      'the backup of another disk',
      Buffer.concat([disk.subarray(0, -20_000), other.subarray(-20_000)]),
      ['ok', 'different'],
      'differs from the primary',
    ],
    ['its end cut off', disk.subarray(0, -40_000), ['ok', 'missing'], 'The disk ends before partition 2 (`root`) does'],
    ['no protective MBR', patched(disk, 510, 0), ['ok', 'ok'], 'protective MBR is missing'],
  ])('with %s is read, and called damaged', async (_, image, headers, message) => {
    const { partitionTable: table, damage } = await inspect(image);
    expect([table.primaryHeader, table.backupHeader]).toEqual(headers);
    expect(table.Partitions.map(({ Name }) => Name)).toEqual(['esp', 'root']);
    expect(damage.join(' ')).toContain(message);
  });

  it('on a disk that was enlarged is no damage', async () => {
    const { damage, notes, partitionTable } = await inspect(Buffer.concat([disk, Buffer.alloc(MIB)]));
    expect([damage, notes]).toEqual([undefined, [expect.stringContaining('enlarged')]]);
    expect(partitionTable.largestFreeSpan.sizeBytes).toBe(MIB + 32_768);
  });

  it('with both copies damaged is an error', async () => {
    await expect(inspect(patched(patched(disk, 560, 1), -470, 1))).rejects.toThrow(
      /cannot be read: the primary is damaged.*the backup is damaged/,
    );
  });

  it('is drawn to scale', async () => {
    const part = (name, units) => ({
      type: GPT_TYPES.linux,
      guid: guid(name),
      name,
      content: Buffer.alloc(units * 32_768),
    });
    const report = await inspect(
      Buffer.concat([gptDisk([part('bios', 1), part('esp', 38), part('root', 120)], { guid: guid('') })], 200 * 32_768),
    );
    expect(drawLayout(report)).toEqual([
      '0                                          6.3 MiB',
      '|·················································   32.0 KiB  1 bios',
      '██████████········································    1.2 MiB  2 esp',
      '··········██████████████████████████████··········    3.8 MiB  3 root',
      '········································░░░░░░░░░░    1.3 MiB  free',
    ]);
  });
});

describe('an MBR', () => {
  const logical = {
    0: [
      [0x83, 1500, 100],
      [0x05, 100, 1000],
    ],
    100: [
      [0x82, 10, 90],
      [0x05, 200, 300],
    ],
    300: [[0x83, 20, 280]],
  };
  const rows = ({ partitionTable }) =>
    partitionTable.Partitions.map(({ Index, slot, Type, StartLBA, EndLBA }) => [Index, slot, Type, StartLBA, EndLBA]);

  it('has its logical partitions, all in the order of the disk', async () => {
    const report = await inspect(mbrDisk(logical));
    expect(rows(report)).toEqual([
      [1, 2, '0x05', 100, 1099],
      [2, 5, '0x82', 110, 199],
      [3, 6, '0x83', 320, 599],
      [4, 1, '0x83', 1500, 1599],
    ]);
    expect(report.partitionTable).toMatchObject({
      Type: 'mbr',
      ProtectiveMBR: false,
      largestFreeSpan: { startLba: 600, endLba: 1499 },
    });
    expect(report.damage).toBeUndefined();
  });

  it.each([
    [
      {
        300: [
          [0x83, 20, 280],
          [0x05, 200, 1],
        ],
      },
      'leads in a circle',
    ],
    [
      {
        300: [
          [0x83, 20, 280],
          [0x05, 5000, 1],
        ],
      },
      'leaves the extended partition',
    ],
    [
      {
        300: [
          [0x83, 20, 280],
          [0x05, 700, 1],
        ],
      },
      'has no table at sector 800',
    ],
    [{ 300: [[0x83, 20, 1181]] }, 'The start of partition 4 lies inside partition 3'],
  ])('keeps what it found before damage: %#', async (tables, message) => {
    const report = await inspect(mbrDisk({ ...logical, ...tables }));
    expect([rows(report).length, report.damage]).toEqual([4, [expect.stringContaining(message)]]);
  });

  it('counts in sectors of 4096 bytes when only those lead to a file system', async () => {
    const image = mbrDisk({ 0: [[0x83, 100, 50]] });
    ext4(guid('fs')).copy(image, 409_600);
    expect((await inspect(image)).partitionTable).toMatchObject({
      LogicalSectorSize: 4096,
      Partitions: [{ SizeBytes: 204_800 }],
    });
  });

  it('is believed over a GPT that was left behind it', async () => {
    expect(rows(await inspect(patched(disk, 450, 0x83)))).toEqual([[1, 1, '0x83', 1, disk.length / 512 - 1]]);
  });

  it('is not seen in the boot sector of a bare file system', async () => {
    expect(await inspect(fatVolume({}))).toMatchObject({
      partitionTable: { Type: 'none' },
      filesystem: { type: 'vfat', uuid: '1234abcd' },
    });
  });
});
