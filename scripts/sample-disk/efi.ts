import { createHash } from 'node:crypto';

const MACHINES = { x86_64: 0x8664, arm64: 0xaa64 };
const ALIGNMENT = 512;
const OPTIONAL_HEADER = 88;
const CHECKSUM = OPTIONAL_HEADER + 64;
const SIGNATURE_POINTER = OPTIONAL_HEADER + 144;
const SECTION_TABLE = OPTIONAL_HEADER + 240;

export interface Program {
  arch?: keyof typeof MACHINES;
  sections: Record<string, Buffer | string>;
  /** Common names. */
  signers?: string[];
  linkTime?: number;
}

function der(tag: number, ...content: Buffer[]): Buffer {
  const body = Buffer.concat(content);
  const length =
    body.length < 128
      ? [body.length]
      : body.length < 256
        ? [0x81, body.length]
        : [0x82, body.length >> 8, body.length & 0xff];
  return Buffer.concat([Buffer.from([tag, ...length]), body]);
}

const sequence = (...content: Buffer[]): Buffer => der(0x30, ...content);
const set = (...content: Buffer[]): Buffer => der(0x31, ...content);
const oid = (hex: string): Buffer => der(0x06, Buffer.from(hex, 'hex'));
const ONE = der(0x02, Buffer.from([1]));
const SHA256 = sequence(oid('608648016503040201'));
const ED25519 = sequence(oid('2b6570'));

/** It has the form of an Authenticode signature and the right digest, but no key has signed it. */
function signature(digest: Buffer, signer: string): Buffer {
  const name = sequence(set(sequence(oid('550403'), der(0x0c, Buffer.from(signer)))));
  const time = der(0x17, Buffer.from('260101000000Z'));
  const key = sequence(ED25519, der(0x03, Buffer.alloc(33)));
  const certificate = sequence(
    sequence(ONE, ED25519, name, sequence(time, time), name, key),
    ED25519,
    der(0x03, Buffer.alloc(65)),
  );
  const content = sequence(sequence(oid('2b06010401823702010f')), sequence(SHA256, der(0x04, digest)));
  const signedData = sequence(
    ONE,
    set(SHA256),
    sequence(oid('2b060104018237020104'), der(0xa0, content)),
    der(0xa0, certificate),
    set(sequence(ONE, sequence(name, ONE), SHA256, ED25519, der(0x04, Buffer.alloc(64)))),
  );
  const body = sequence(oid('2a864886f70d010702'), der(0xa0, signedData));
  const entry = Buffer.alloc(Math.ceil((8 + body.length) / 8) * 8);
  entry.writeUInt32LE(8 + body.length);
  entry.writeUInt32LE(0x0002_0200, 4); // revision 2, PKCS #7
  body.copy(entry, 8);
  return entry;
}

/** A PE32+ file with these sections. It would not run. */
export function efiProgram({ arch = 'x86_64', sections, signers = [], linkTime = 0 }: Program): Buffer {
  const padded = (length: number): number => Math.ceil(length / ALIGNMENT) * ALIGNMENT;
  const entries = Object.entries(sections).map(([name, content]) => ({ name, content: Buffer.from(content) }));
  // A name of more than eight characters stands in a table of strings, here behind the list of sections.
  const strings = SECTION_TABLE + entries.length * 40;
  const headers = padded(strings + 4 + entries.length * 16);
  const file = Buffer.alloc(entries.reduce((sum, { content }) => sum + padded(content.length), headers));
  file.write('MZ');
  file.writeUInt32LE(64, 60);
  file.write('PE', 64);
  file.writeUInt16LE(MACHINES[arch], 68);
  file.writeUInt16LE(entries.length, 70);
  file.writeUInt32LE(linkTime, 72);
  file.writeUInt32LE(strings, 76);
  file.writeUInt16LE(SECTION_TABLE - OPTIONAL_HEADER, 84);
  file.writeUInt16LE(0x20b, OPTIONAL_HEADER);
  file.writeUInt32LE(headers, OPTIONAL_HEADER + 60);
  file.writeUInt32LE(16, OPTIONAL_HEADER + 108); // data directories
  let offset = headers;
  for (const [index, { name, content }] of entries.entries()) {
    const at = SECTION_TABLE + index * 40;
    file.write(name.length > 8 ? `/${4 + index * 16}` : name, at);
    if (name.length > 8) file.write(name, strings + 4 + index * 16, 15);
    for (const [field, value] of [content.length, offset, padded(content.length), offset].entries())
      file.writeUInt32LE(value, at + 8 + field * 4);
    offset += padded(content.copy(file, offset));
  }
  if (signers.length === 0) return file;

  const covered = [
    file.subarray(0, CHECKSUM),
    file.subarray(CHECKSUM + 4, SIGNATURE_POINTER),
    file.subarray(SIGNATURE_POINTER + 8),
  ];
  const digest = createHash('sha256').update(Buffer.concat(covered)).digest();
  const table = Buffer.concat(signers.map((signer) => signature(digest, signer)));
  file.writeUInt32LE(file.length, SIGNATURE_POINTER);
  file.writeUInt32LE(table.length, SIGNATURE_POINTER + 4);
  return Buffer.concat([file, table]);
}
