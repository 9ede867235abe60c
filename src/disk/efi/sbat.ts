import { lean } from '../fields.ts';
import type { SbatEntry } from '../report.ts';

/** SBAT is CSV without quoting. `unreadable` has the numbers of the lines that are not entries. */
export function parseSbat(text: string): { entries: SbatEntry[]; unreadable: number[] } {
  const entries: SbatEntry[] = [];
  const unreadable: number[] = [];
  for (const [index, line] of text.split(/\r?\n/).entries()) {
    const [component, generation = '', vendor, name, version, url] = line.split(',').map((field) => field.trim());
    if (component && /^\d{1,9}$/.test(generation)) {
      entries.push({ component, generation: Number(generation), ...lean({ vendor, package: name, version, url }) });
    } else if (line.trim()) unreadable.push(index + 1);
  }
  return { entries, unreadable };
}
