import { textAt } from '../fields.ts';
import { ENTRY_SIZE } from './fat-geometry.ts';

const LONG_NAME = 0x0f;
const LABEL = 0x08;
const FOLDER = 0x10;
const DELETED = 0xe5;

export interface FolderEntry {
  name: string;
  kind: 'file' | 'folder' | 'label';
  cluster: number;
  size: number;
}

function shortName(entry: Buffer): string {
  const part = (offset: number, length: number, lowerCaseFlag: number): string => {
    const text = textAt(entry, offset, length, 'latin1');
    return entry.readUInt8(12) & lowerCaseFlag ? text.toLowerCase() : text;
  };
  const extension = part(8, 3, 0x10);
  return part(0, 8, 0x08) + (extension && `.${extension}`);
}

/** The pieces stand before their entry, last first. They count only if they are complete and carry its checksum. */
function longName(pieces: Buffer[], entry: Buffer): string {
  const checksum = entry.subarray(0, 11).reduce((sum, byte) => (((sum & 1) << 7) + (sum >> 1) + byte) & 0xff, 0);
  const ordered = pieces.toReversed();
  if (!ordered.every((piece, index) => (piece.readUInt8(0) & 0x3f) === index + 1 && piece[13] === checksum)) return '';
  const text = Buffer.concat(
    ordered.flatMap((piece) => [piece.subarray(1, 11), piece.subarray(14, 26), piece.subarray(28)]),
  );
  return textAt(text, 0, text.length, 'utf16le');
}

/** The entries of a folder, without `.` and `..`. */
export function* parseFolder(content: Buffer, bits: number): Generator<FolderEntry, void> {
  let pieces: Buffer[] = [];
  for (let offset = 0; offset + ENTRY_SIZE <= content.length && content[offset] !== 0; offset += ENTRY_SIZE) {
    const entry = content.subarray(offset, offset + ENTRY_SIZE);
    const attributes = entry.readUInt8(11);
    if (entry[0] !== DELETED && (attributes & 0x3f) === LONG_NAME) {
      if (entry.readUInt8(0) & 0x40) pieces = [];
      pieces.push(entry);
      continue;
    }
    if (entry[0] !== DELETED && entry[0] !== 0x2e) {
      const kind = attributes & LABEL ? 'label' : attributes & FOLDER ? 'folder' : 'file';
      yield {
        name: kind === 'label' ? textAt(entry, 0, 11, 'latin1') : longName(pieces, entry) || shortName(entry),
        kind,
        cluster: (bits === 32 ? entry.readUInt16LE(20) * 0x1_0000 : 0) + entry.readUInt16LE(26),
        size: entry.readUInt32LE(28),
      };
    }
    pieces = [];
  }
}
