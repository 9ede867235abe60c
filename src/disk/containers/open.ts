import { type Bytes, slice } from '../../io/bytes.ts';
import { UserError } from '../../io/errors.ts';
import { hasMagic, uint64 } from '../fields.ts';
import type { Container } from '../report.ts';
import { lookalikeOf } from './lookalikes.ts';
import { qcow2Disk } from './qcow2.ts';
import { refuseTruncated } from './qcow2-extent.ts';
import { HEADER_LENGTH, isQcow, readQcow2Header } from './qcow2-header.ts';

const FOOTER_LENGTH = 512;
const FIXED_VHD = 2;

/** A fixed VHD is a raw disk with a footer. */
function fixedVhd(file: Bytes, footer: Buffer, name: string): Bytes {
  const sum = footer.reduce((total, byte, index) => (index >= 64 && index < 68 ? total : total + byte), 0);
  const size = uint64(footer, 48, 'BE');
  const findings: [boolean, string][] = [
    [~sum >>> 0 !== footer.readUInt32BE(64), 'the checksum of its footer is wrong'],
    [footer.readUInt32BE(60) !== FIXED_VHD, 'it is not of the fixed type, and has no header'],
    [size > file.size - FOOTER_LENGTH, 'its footer claims more data than the file holds'],
  ];
  const problem = findings.find(([found]) => found)?.[1];
  if (problem) throw new UserError(`\`${name}\` is a damaged VHD image: ${problem}. Copy or build it again.`);
  return slice(file, 0, size);
}

/** Finds the disk in a file by its content. The name is only for messages. */
export async function openContainer(file: Bytes, name: string): Promise<{ container: Container; disk: Bytes }> {
  const fileSizeBytes = file.size;
  const head = await file.read(0, HEADER_LENGTH);
  if (isQcow(head)) {
    const header = readQcow2Header(head, file.size, name);
    const { version, clusterBits, compression } = header;
    const disk = qcow2Disk(file, header, name);
    await refuseTruncated(file, header, name);
    return {
      disk,
      container: { type: 'qcow2', fileSizeBytes, version, clusterSize: 2 ** clusterBits, compression },
    };
  }
  const refuse = (what: string): never => {
    throw new UserError(`\`${name}\` is not a raw, QCOW2 or fixed VHD image: it is ${what}.`);
  };
  const lookalike = lookalikeOf(head);
  if (lookalike) refuse(lookalike);
  const footer = await file.read(file.size - FOOTER_LENGTH, FOOTER_LENGTH);
  if (hasMagic(footer, 0, 'koly')) refuse('an Apple DMG image. Convert it with `qemu-img convert -f dmg -O qcow2`');
  return hasMagic(footer, 0, 'conectix')
    ? { disk: fixedVhd(file, footer, name), container: { type: 'vhd', fileSizeBytes } }
    : { disk: file, container: { type: 'raw', fileSizeBytes } };
}
