import { lookalikeOf } from '../disk/containers/lookalikes.ts';
import { isQcow, readQcow2Header } from '../disk/containers/qcow2-header.ts';
import { hasMagic } from '../disk/fields.ts';
import { UserError } from '../io/errors.ts';
import { formatBytes, GIB } from '../io/units.ts';

export const LARGEST_IMAGE = 400 * GIB;

/** Refuses what Oracle cannot import. Returns warnings about what it may not. */
export function checkQcow2(head: Buffer, size: number | undefined, name: string): string[] {
  if (!isQcow(head)) {
    const other = hasMagic(head, 510, '\x55\xaa')
      ? 'a raw disk. Convert it with `qemu-img convert -O qcow2`'
      : 'something else. Check it with `qemu-img info`';
    throw new UserError(`\`${name}\` is not a QCOW2 image: it is ${lookalikeOf(head) ?? other}.`);
  }
  const { virtualSize, compression, dirty } = readQcow2Header(head, size, name);
  if (size !== undefined && size > LARGEST_IMAGE) {
    throw new UserError(`\`${name}\` is ${formatBytes(size)}, and Oracle imports 400 GB at most. Make it smaller.`);
  }
  const findings: [boolean, string][] = [
    [
      virtualSize > LARGEST_IMAGE,
      `holds a disk of ${formatBytes(virtualSize)}; Oracle's limit of 400 GB may apply to that.`,
    ],
    [compression === 'zstd', 'uses zstd compression, which Oracle does not document. If the import fails, use zlib.'],
    [dirty, 'was not closed cleanly. Run `qemu-img check -r all` on it.'],
  ];
  return findings.flatMap(([found, finding]) => (found ? `\`${name}\` ${finding}` : []));
}
