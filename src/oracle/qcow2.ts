import { refuse, UserError } from '../io/errors.ts';
import { formatBytes, GIB } from '../io/units.ts';

export const HEADER_LENGTH = 512;
export const LARGEST_IMAGE = 400 * GIB;

const LOOKALIKES: [RegExp, string][] = [
  [
    /^(\xef\xbb\xbf)?\s*<(!doctype|html|head|body|!--)/i,
    'an HTML page, such as an error or login page. Use a direct link to the file',
  ],
  [/^\s*(<\?xml|<Error|\{\s*")/, "a server's XML or JSON message. Use a direct link to the file"],
  [/^version https:\/\/git-lfs/, 'a Git LFS pointer. Fetch the real file'],
  [/^\xfd7zXZ/, 'compressed with xz. Unpack it first'],
  [/^\x1f\x8b/, 'compressed with gzip. Unpack it first'],
  [/^\x28\xb5\x2f\xfd/, 'compressed with zstd. Unpack it first'],
  [/^PK/, 'a zip archive. Unpack it first'],
  [/^KDMV/, 'a VMDK image. Convert it with `qemu-img convert -O qcow2`'],
  [/^.{510}\x55\xaa/s, 'a raw disk. Convert it with `qemu-img convert -O qcow2`'],
  [/^$/, 'empty. Check the build that wrote it'],
];

const FLATTEN = 'Write a self-contained copy with `qemu-img convert -O qcow2`.';

/** Refuses what Oracle cannot import. Returns warnings about what it may not. */
export function checkQcow2(head: Buffer, size: number | undefined, name: string): string[] {
  const text = head.toString('latin1');
  if (!text.startsWith('QFI\xfb')) {
    const what =
      LOOKALIKES.find(([pattern]) => pattern.test(text))?.[1] ?? 'something else. Check it with `qemu-img info`';
    throw new UserError(`\`${name}\` is not a QCOW2 image: it is ${what}.`);
  }
  const version = head.length >= 8 ? head.readUInt32BE(4) : 3;
  if (version !== 2 && version !== 3)
    throw new UserError(`\`${name}\` is QCOW version ${version}, not QCOW2. ${FLATTEN}`);
  const truncated = `\`${name}\` is truncated: its QCOW2 header or tables are cut off. Copy or build it again.`;
  if (head.length < (version === 3 ? 104 : 72)) throw new UserError(truncated);

  const incompatible = version === 3 ? head.readUInt32BE(76) : 0;
  const virtualSize = Number(head.readBigUInt64BE(24));
  const tableEnd = Number(head.readBigUInt64BE(40)) + head.readUInt32BE(36) * 8;
  const findings = (checks: [boolean, string][]): string[] =>
    checks.flatMap(([found, finding]) => (found ? finding : []));
  refuse(
    findings([
      [head.readBigUInt64BE(8) !== 0n, `\`${name}\` has a backing file, so it is not the whole disk. ${FLATTEN}`],
      [
        head.readUInt32BE(32) !== 0,
        `\`${name}\` is encrypted, and Oracle imports no image with encryption. ${FLATTEN}`,
      ],
      [(incompatible & 4) !== 0, `\`${name}\` keeps its data in an external data file. ${FLATTEN}`],
      [(incompatible & 2) !== 0, `\`${name}\` is marked as corrupt. Run \`qemu-img check\` on it.`],
      [size !== undefined && tableEnd > size, truncated],
      [
        (size ?? 0) > LARGEST_IMAGE,
        `\`${name}\` is ${formatBytes(size ?? 0)}, and Oracle imports 400 GB at most. Make it smaller.`,
      ],
    ]),
  );
  return findings([
    [
      virtualSize > LARGEST_IMAGE,
      `\`${name}\` holds a disk of ${formatBytes(virtualSize)}; Oracle's limit of 400 GB may apply to that.`,
    ],
    [
      (incompatible & 8) !== 0,
      `\`${name}\` uses zstd compression, which Oracle does not document. If the import fails, use zlib.`,
    ],
    [(incompatible & 1) !== 0, `\`${name}\` was not closed cleanly. Run \`qemu-img check -r all\` on it.`],
  ]);
}
