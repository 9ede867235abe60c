import type { Bytes } from '../../io/bytes.ts';
import { Damage, readWhole } from '../damage.ts';
import { hasMagic, hex, textAt } from '../fields.ts';

const MOST_SECTIONS = 1024;
const SECTION_LENGTH = 40;
const SYMBOL_LENGTH = 18;

const MACHINES: Record<number, string> = {
  34404: 'x86_64',
  332: 'x86',
  43620: 'arm64',
  448: 'arm',
  450: 'arm',
  452: 'arm',
  20580: 'riscv64',
  25188: 'loongarch64',
};

/** From `start` up to, but without, `end`. */
export type Range = [start: number, end: number];

export interface Section {
  name: string;
  /** With the padding. */
  stored: Range;
  payload: Range;
}

export interface Pe {
  arch: string;
  sections: Section[];
  headersEnd: number;
  linkTime: Range;
  checksum: Range;
  /** The header's pointer to the signatures. Empty in a header that is too short to have one. */
  signaturePointer: Range;
  /** Empty for an unsigned file. It may lie outside a damaged one. */
  signatures: Range;
}

export function lengthOf([start, end]: Range): number {
  return end - start;
}

/** What is left of `whole`. */
export function without([first, last]: Range, holes: readonly Range[]): Range[] {
  const ranges: Range[] = [];
  let position = first;
  for (const [start, end] of [...holes.filter(lengthOf).sort(([a], [b]) => a - b), [last, last] as Range]) {
    if (Math.min(start, last) > position) ranges.push([position, Math.min(start, last)]);
    position = Math.max(position, end);
  }
  return ranges;
}

/** A name of more than eight characters is an offset into the table of strings behind the symbols. */
async function sectionName(file: Bytes, field: string, strings: number): Promise<string> {
  if (!/^\/\d+$/.test(field) || strings === 0) return field;
  return textAt(await file.read(strings + Number(field.slice(1)), 64), 0, 64) || field;
}

export async function readPe(file: Bytes): Promise<Pe> {
  const dos = await file.read(0, 64);
  if (dos.length < 64 || !hasMagic(dos, 0, 'MZ')) throw new Damage('it does not begin as a PE image does');
  const start = dos.readUInt32LE(60);
  const coff = await readWhole(file, start, 24, 'its PE header');
  if (!hasMagic(coff, 0, 'PE\0\0')) throw new Damage('it has no PE header');
  const [machine, sectionCount, optionalLength] = [coff.readUInt16LE(4), coff.readUInt16LE(6), coff.readUInt16LE(20)];
  const optionalStart = start + 24;
  const optional = await readWhole(file, optionalStart, optionalLength, 'its PE header');
  const directories = optionalLength >= 2 && { 267: 96, 523: 112 }[optional.readUInt16LE(0)];
  if (!directories || optionalLength < directories) throw new Damage('its PE header is neither PE32 nor PE32+');
  if (sectionCount > MOST_SECTIONS) throw new Damage(`it has more than the limit of ${MOST_SECTIONS} sections`);

  const tableStart = optionalStart + optionalLength;
  const table = await readWhole(file, tableStart, sectionCount * SECTION_LENGTH, 'its list of sections');
  const strings = coff.readUInt32LE(12) && coff.readUInt32LE(12) + coff.readUInt32LE(16) * SYMBOL_LENGTH;
  const sections: Section[] = [];
  for (let at = 0; at < table.length; at += SECTION_LENGTH) {
    const name = await sectionName(file, textAt(table, at, 8), strings);
    const [used, length] = [table.readUInt32LE(at + 8), table.readUInt32LE(at + 16)];
    const offset = length && table.readUInt32LE(at + 20);
    if (offset + length > file.size) throw new Damage(`its section \`${name}\` is cut off`);
    sections.push({
      name,
      stored: [offset, offset + length],
      payload: [offset, offset + Math.min(used || length, length)],
    });
  }
  const headersEnd = optional.readUInt32LE(60);
  if (sections.reduce((sum, { stored }) => sum + lengthOf(stored), 0) > file.size)
    throw new Damage('its sections overlap');
  if (headersEnd > file.size) throw new Damage('its PE header is cut off');

  const pointer = directories + 4 * 8;
  const hasPointer = optional.readUInt32LE(directories - 4) > 4 && optionalLength >= pointer + 8;
  const [offset, length] = hasPointer ? [optional.readUInt32LE(pointer), optional.readUInt32LE(pointer + 4)] : [0, 0];
  return {
    arch: MACHINES[machine] ?? `unknown(0x${hex(machine, 4)})`,
    sections,
    headersEnd,
    linkTime: [start + 8, start + 12],
    checksum: [optionalStart + 64, optionalStart + 68],
    signaturePointer: hasPointer ? [optionalStart + pointer, optionalStart + pointer + 8] : [0, 0],
    signatures: offset && length ? [offset, offset + length] : [0, 0],
  };
}
