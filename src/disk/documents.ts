import { randomUUID } from 'node:crypto';
import { toYaml as write } from '../io/yaml.ts';
import type { DiskReport } from './report.ts';

/** Writes a `bigint` as a number with all its digits, which `JSON.stringify` cannot on Node 20. */
export function toJson(document: object, pretty: boolean): string {
  const mark = randomUUID();
  const text = JSON.stringify(
    document,
    (_, value: unknown) => (typeof value === 'bigint' ? mark + value : value),
    pretty ? 2 : 0,
  );
  return `${text.replace(new RegExp(`"${mark}(\\d+)"`, 'g'), '$1')}\n`;
}

function lowered(fields: object, which: RegExp): object {
  return Object.fromEntries(
    Object.entries(fields).map(([key, value]) => [which.test(key) ? key.toLowerCase() : key, value]),
  );
}

/** OS Image Composer's YAML has some names in lower case that its JSON has in mixed case. */
export function toYaml(report: DiskReport): string {
  const Partitions = report.partitionTable.Partitions.map((partition) => lowered(partition, /^[A-Z]/));
  const partitionTable = lowered({ ...report.partitionTable, Partitions }, /^[A-Z]/);
  const document = lowered({ ...report, partitionTable }, /^(sizeBytes|partitionTable)$/);
  return write(document);
}
