import { crc32 } from 'node:zlib';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { checkClaims } from '../../src/disk/claims.ts';
import { compareDisks, documentOf } from '../../src/disk/compare/compare.ts';
import { toJson, toYaml } from '../../src/disk/documents.ts';
import { UserError } from '../../src/io/errors.ts';
import { compareSummary } from '../../src/steps/compare-summary.ts';
import {
  bootDisk,
  compressedQcow2,
  DEFAULT,
  ESP_START,
  FIRST_CLUSTER,
  fixedVhd,
  GRUB,
  grub,
  inspect,
  L1,
  L2,
  mbrDisk,
  shim,
  UKI,
  uki,
} from '../support/disks.ts';
import { MIB, qcow2 } from '../support/fixtures.ts';

const RUNS = Number(process.env.DAMAGE_RUNS ?? 60);
const files = ({ root }) => ({
  [DEFAULT]: shim(),
  [GRUB]: grub(),
  [UKI]: uki(),
  'EFI/BOOT/grub.cfg': `menuentry a {\nlinux /a root=PARTUUID=${root}\n}`,
});
const [fat12, fat32] = [12, 32].map((bits) => bootDisk(files, { bits }));
const logical = mbrDisk({
  0: [[0x05, 100, 1000]],
  100: [
    [0x82, 10, 90],
    [0x05, 200, 300],
  ],
  300: [[0x83, 20, 280]],
});
const program = fat12.indexOf('MZ\0\0');
const folder = fat12.indexOf(Buffer.from('BOOTX', 'utf16le')) - 33;
const [plain, zlib, zstd] = [qcow2(fat12), compressedQcow2(fat12), compressedQcow2(fat12, 'zstd')];

/** Makes the CRCs right again, so that the damage reaches the code behind them. */
function resealed(disk) {
  const header = disk.subarray(512, 604);
  header.writeUInt32LE(crc32(disk.subarray(1024, 1024 + 128 * 128)), 88);
  header.writeUInt32LE(crc32(header.fill(0, 16, 20)), 16);
  return disk;
}

/** Each is [name, image, the start and length of the structure, what to do after the damage]. */
const STRUCTURES = [
  ['the protective MBR', fat12, 440, 72],
  ['the GPT header', fat12, 512, 92],
  ['the GPT header, with right CRCs', fat12, 520, 84, resealed],
  ['the GPT entries, with right CRCs', fat12, 1024, 300, resealed],
  ['an MBR', logical, 446, 66],
  ['a logical table', logical, 100 * 512 + 446, 66],
  ['a FAT12 boot sector', fat12, ESP_START, 64],
  ['a FAT32 boot sector', fat32, ESP_START, 90],
  ['FAT12 chains', fat12, ESP_START + 512, 60],
  ['FAT32 chains', fat32, ESP_START + 512, 160],
  ['a folder', fat12, folder, 256],
  ['the PE headers', fat12, program + 56, 300],
  ['the PE sections', fat12, program + 328, 200],
  ['a signature', fat12, program + shim({ signers: [] }).length, 450],
  ['the QCOW2 header', plain, 0, 112],
  ['the QCOW2 first table', plain, L1, 8],
  ['the QCOW2 offsets', plain, L2, 48],
  ['the offsets of compressed clusters', zlib, L2, 48],
  ['a zlib cluster', zlib, FIRST_CLUSTER, 400],
  ['a zstd frame', zstd, FIRST_CLUSTER, 14],
  ['the VHD footer', fixedVhd(fat12), fat12.length, 90],
];

const clean = await inspect(fat12);

/** A report that all its readers can take, or an error with a remedy. Returns which. */
async function outcomeOf(image) {
  const reads = { largest: 0, total: 0, count: 0 };
  const onRead = (length) =>
    Object.assign(reads, {
      largest: Math.max(reads.largest, length),
      total: reads.total + length,
      count: reads.count + 1,
    });
  const result = await inspect(image, {}, onRead).catch((error) => {
    if (error instanceof UserError) return error;
    throw error;
  });
  // Work and memory are bounded by what is read.
  expect(reads.largest).toBeLessThanOrEqual(4 * MIB);
  expect(reads.total).toBeLessThan(32 * MIB);
  expect(reads.count).toBeLessThan(5000);
  if (result instanceof UserError) {
    for (const problem of result.problems) expect(problem).toMatch(/`disk\.img`.*\. [A-Z].*\.$/);
    return result.message;
  }
  const comparison = compareDisks(clean, result);
  expect(JSON.parse(toJson(documentOf(comparison, 'full'), false)).to.file).toBe('disk.img');
  expect(compareSummary(comparison, 'full').headline).not.toContain('undefined');
  expect(checkClaims(result, { architecture: 'x86_64', uefi: true, secureBoot: true }).mismatches.length).toBeLessThan(
    2,
  );
  return toJson(result, false);
}

const value = fc.oneof(
  fc.uint8Array({ minLength: 1, maxLength: 8 }),
  fc
    .tuple(fc.constantFrom(0, 0xff, 0x7f, 1), fc.constantFrom(1, 2, 4, 8))
    .map(([byte, length]) => Buffer.alloc(length, byte)),
);

it.each(STRUCTURES)(
  'damage to %s ends with a report or a clear error',
  async (_, image, start, length, finish = (disk) => disk) => {
    const outcomes = new Set([await outcomeOf(image)]);
    const edits = fc.array(fc.tuple(fc.nat(length - 1), value), { minLength: 1, maxLength: 4 });
    const property = fc.asyncProperty(edits, async (changes) => {
      const damaged = Buffer.from(image);
      for (const [offset, bytes] of changes) damaged.set(bytes, start + offset);
      outcomes.add(await outcomeOf(finish(damaged)));
    });
    await fc.assert(property, { seed: 5, numRuns: RUNS });
    // Or the damage has missed the structure.
    expect(outcomes.size).toBeGreaterThan(1);
  },
);

it.each(STRUCTURES)('a file that ends in %s ends with a report or a clear error', async (_, image, start, length) => {
  const property = fc.asyncProperty(
    fc.nat(length),
    async (kept) => void (await outcomeOf(image.subarray(0, start + kept))),
  );
  await fc.assert(property, { seed: 5, numRuns: RUNS / 4 });
});

it('a program that is cut off anywhere is still listed', async () => {
  const whole = uki();
  const property = fc.asyncProperty(fc.nat(whole.length - 1), async (size) => {
    expect(toYaml(await inspect(bootDisk({ [UKI]: whole.subarray(0, size) })))).toMatch(
      new RegExp(`size: ${size}\\n[^]*notes:`),
    );
  });
  await fc.assert(property, { seed: 5, numRuns: RUNS });
});

it('a zstd frame that claims gigabytes gets no memory', async () => {
  const image = Buffer.from(zstd);
  image.write('28b52ffda0ffffff7f010000', FIRST_CLUSTER, 'hex');
  const before = process.memoryUsage().arrayBuffers;
  await expect(inspect(image)).rejects.toThrow('cannot be unpacked with zstd');
  expect(process.memoryUsage().arrayBuffers - before).toBeLessThan(32 * MIB);
});
