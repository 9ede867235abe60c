import type { Behaviour } from './behaviour.ts';
import type { StoredObject } from './records.ts';

export const HEAD_BYTES = 64 * 1024;

const IMPORT_LIMIT = 400 * 1024 ** 3;
const CORRUPT = 2n;
const EXTERNAL_DATA = 4n;
const OTHER_COMPRESSION = 8n;

/** Why Compute could not import the object, if it could not. */
export function importProblem(
  { head, size }: StoredObject,
  format: 'QCOW2' | 'VMDK' | undefined,
  behaviour: Behaviour,
): string | undefined {
  const magic = head.toString('latin1', 0, 4);
  if (size > IMPORT_LIMIT) return 'The image is over 400 GB.';
  if (magic === 'KDMV' && format !== 'QCOW2') return undefined;
  if (format === 'VMDK') return 'The object is not a VMDK image.';
  if (magic !== 'QFI\xfb' || head.length < 72) return 'The object is not a QCOW2 image.';

  const version = head.readUInt32BE(4);
  if (version !== 2 && version !== 3) return `QCOW2 version ${version} is not supported.`;
  if (version === 3 && head.length < 104) return 'The QCOW2 header is cut short.';
  if (head.readBigUInt64BE(8) !== 0n) return 'The QCOW2 image has a backing file.';
  if (head.readUInt32BE(32) !== 0) return 'The QCOW2 image is encrypted.';
  if (behaviour.importLimitOn === 'virtual' && head.readBigUInt64BE(24) > IMPORT_LIMIT) {
    return 'The virtual size of the image is over 400 GB.';
  }
  const features = version === 3 ? head.readBigUInt64BE(72) : 0n;
  if (features & CORRUPT) return 'The QCOW2 image is marked corrupt.';
  if (features & EXTERNAL_DATA) return 'The QCOW2 image has an external data file.';
  if (features & OTHER_COMPRESSION && !behaviour.acceptZstd) return 'The QCOW2 image is compressed with zstd.';
  return undefined;
}
