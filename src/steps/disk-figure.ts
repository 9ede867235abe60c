import type { DiskReport } from '../disk/report.ts';
import { freeSpans } from '../disk/tables/layout.ts';
import { formatBytes } from '../io/units.ts';

const WIDTH = 50;

/** Marks each cell whose middle the range covers. A range too small for that gets a thin mark. */
function bar(start: number, size: number, total: number, mark: string): string {
  const cellOf = (bytes: number): number => (bytes / total) * WIDTH;
  const cells = Array.from({ length: WIDTH }, (_, cell) =>
    cell + 0.5 >= cellOf(start) && cell + 0.5 < cellOf(start + size) ? mark : '·',
  );
  if (!cells.includes(mark) && start < total) cells[Math.floor(cellOf(start))] = '|';
  return cells.join('');
}

/** The partitions to scale, one a line, and the gaps that are large enough to show. `total` is the full width. */
export function drawLayout({ partitionTable, sizeBytes = 0 }: DiskReport, total = sizeBytes): string[] {
  const { Partitions, LogicalSectorSize: sector } = partitionTable;
  if (Partitions.length === 0) return [];
  const rows = [
    ...Partitions.map(({ Index, Name, typeName, StartLBA, SizeBytes, extended }) => {
      return {
        start: StartLBA,
        size: SizeBytes,
        mark: extended ? '─' : '█',
        label: `${Index} ${Name || (typeName ?? '')}`,
      };
    }),
    ...freeSpans(Partitions, sector, sizeBytes)
      .filter((span) => span.sizeBytes * WIDTH >= total)
      .map((span) => ({ start: span.startLba, size: span.sizeBytes, mark: '░', label: 'free' })),
  ].sort((a, b) => a.start - b.start);
  const used = Math.ceil((sizeBytes / total) * WIDTH);
  const end = formatBytes(sizeBytes);
  return [
    `0 ${end.padStart(used - 2)}`,
    ...rows.map(({ start, size, mark, label }) =>
      `${bar(start * sector, size, total, mark)
        .slice(0, used)
        .padEnd(WIDTH)} ${formatBytes(size).padStart(10)}  ${label}`.trimEnd(),
    ),
  ];
}
