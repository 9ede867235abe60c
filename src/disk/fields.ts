/** A 64-bit field as a number. Beyond 2^53 it is inexact, and also beyond the end of any disk. */
export function uint64(buffer: Buffer, offset: number, order: 'LE' | 'BE' = 'LE'): number {
  return Number(order === 'LE' ? buffer.readBigUInt64LE(offset) : buffer.readBigUInt64BE(offset));
}

export function hasMagic(buffer: Buffer, offset: number, magic: string): boolean {
  return buffer.toString('latin1', offset, offset + magic.length) === magic;
}

/** Text that ends at a NUL or at the end of its field, without the padding. */
export function textAt(buffer: Buffer, offset: number, length: number, encoding: BufferEncoding = 'utf8'): string {
  return (buffer.toString(encoding, offset, offset + length).split('\0', 1)[0] ?? '').trimEnd();
}

export function isZero(buffer: Buffer): boolean {
  return buffer.every((byte) => byte === 0);
}

/** Empty for a UUID of zeros. */
export function uuidAt(buffer: Buffer, offset: number): string {
  const bytes = buffer.subarray(offset, offset + 16);
  return isZero(bytes) ? '' : bytes.toString('hex').replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-');
}

/** UEFI stores the first three groups in little-endian order. */
export function guidAt(buffer: Buffer, offset: number): string {
  const bytes = Buffer.from(buffer.subarray(offset, offset + 16));
  bytes.subarray(0, 4).swap32();
  bytes.subarray(4, 8).swap16();
  return uuidAt(bytes, 0).toUpperCase();
}

export function hex(value: number, digits: number): string {
  return value.toString(16).padStart(digits, '0');
}

export function isPowerOfTwo(value: number): boolean {
  return Number.isInteger(Math.log2(value));
}

/** The names of the bits that are set. */
export function flagNames(value: number, names: Record<number, string>): string[] {
  return Object.entries(names).flatMap(([bit, name]) => (value & (1 << Number(bit)) ? name : []));
}

function isEmpty(value: unknown): boolean {
  return typeof value === 'object' && value !== null ? Object.keys(value).length === 0 : !value;
}

/** Without what is zero, false or empty, as the reports leave it out. */
export function lean<T extends object>(fields: T): Partial<T> {
  return Object.fromEntries(Object.entries(fields).filter(([, value]) => !isEmpty(value))) as Partial<T>;
}
