import { MIB } from '../../io/units.ts';
import { type Partition, placeOf, type Span } from '../report.ts';

/** An extended partition only holds others. */
function holdingData(partitions: readonly Partition[]): Partition[] {
  return partitions.filter(({ extended }) => !extended);
}

/** The gaps from the first sector to the last, with the sectors of the table itself counted as free. */
export function freeSpans(partitions: readonly Partition[], sectorSize: number, diskSize: number): Span[] {
  const sectors = Math.floor(diskSize / sectorSize);
  const spans: Span[] = [];
  let startLba = 0;
  for (const { StartLBA, EndLBA } of [...holdingData(partitions), { StartLBA: sectors, EndLBA: sectors }]) {
    const next = Math.min(StartLBA, sectors);
    if (next > startLba) spans.push({ startLba, endLba: next - 1, sizeBytes: (next - startLba) * sectorSize });
    startLba = Math.max(startLba, EndLBA + 1);
  }
  return spans;
}

/** A start on a MiB boundary is also on that of any physical sector. */
export function misaligned(partitions: readonly Partition[], sectorSize: number): number[] {
  return holdingData(partitions).flatMap(({ Index, StartLBA }) => ((StartLBA * sectorSize) % MIB === 0 ? [] : Index));
}

export function layoutDamage(partitions: readonly Partition[], sectorSize: number, diskSize: number): string[] {
  const damage: string[] = [];
  let furthest: Partition | undefined;
  for (const partition of holdingData(partitions)) {
    if ((partition.EndLBA + 1) * sectorSize > diskSize) damage.push(`The disk ends before ${placeOf(partition)} does.`);
    // A hybrid ISO has a partition that spans the whole disk on purpose.
    if (partition.StartLBA === 0) continue;
    if (furthest && partition.StartLBA <= furthest.EndLBA) {
      damage.push(`The start of ${placeOf(partition)} lies inside ${placeOf(furthest)}.`);
    }
    if (partition.EndLBA > (furthest?.EndLBA ?? -1)) furthest = partition;
  }
  return damage;
}
