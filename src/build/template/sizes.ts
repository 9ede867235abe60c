import { GIB, KIB, MIB } from '../../io/units.ts';

const UNITS: Record<string, number> = {
  KiB: KIB,
  MiB: MIB,
  GiB: GIB,
  K: KIB,
  M: MIB,
  G: GIB,
  KB: 1e3,
  MB: 1e6,
  GB: 1e9,
};

export const SIZE = new RegExp(`^(?:0|(\\d{1,13})(${Object.keys(UNITS).join('|')}))$`);

/** Of text that matches `SIZE`. */
export function bytesOf(size: string): number {
  const [, amount = '0', unit = ''] = SIZE.exec(size) ?? [];
  return Number(amount) * (UNITS[unit] ?? 0);
}
