import { type Cell, firstLine, type Outcome, type Report, type Table } from './summary.ts';

const MARKS: Record<Outcome, string> = { success: '✔', failure: '✘', cancelled: '■' };

/** One line that neither a terminal nor GitHub's runner takes for a command. */
export function inert(text: string): string {
  return text
    .replace(/[\p{Cc}\u2028\u2029]+/gu, ' ')
    .replace(/^(\s*):(?=:)/, '$1: ')
    .replaceAll('##[', '## [');
}

function plain(cell: Cell, links: string[]): string {
  const pieces = [cell].flat().map((piece) => {
    if (typeof piece === 'string') return piece;
    if (!links.includes(piece.url)) links.push(piece.url);
    return `${piece.text} [${links.indexOf(piece.url) + 1}]`;
  });
  return inert(pieces.join('').replace(/`([^`]+)`/g, '$1'));
}

function columns(table: Table, links: string[]): string[] {
  const rows = [table.columns, ...table.rows].map((row) => row.map((cell) => plain(cell, links)));
  const widths = table.columns.map((_, index) =>
    rows.reduce((most, row) => Math.max(most, row[index]?.length ?? 0), 0),
  );
  return rows.map((row) => `  ${row.map((cell, index) => cell.padEnd(widths[index] ?? 0)).join('  ')}`.trimEnd());
}

/** Problems are left out: they were printed as errors just before. */
export function renderPlainText(report: Report): string {
  const links: string[] = [];
  const bullets = (title: string, items: readonly Cell[] = []): string[] =>
    items.length > 0 ? [title, ...items.map((item) => `  - ${plain(item, links)}`)] : [];
  const blocks = [
    [`${MARKS[report.outcome]} ${plain(firstLine(report), links)}`],
    (report.findings ?? [])
      .filter((item) => !report.printed?.includes(item as string))
      .map((item) => `  - ${plain(item, links)}`),
    (report.figure ?? []).map((line) => `  ${line}`.trimEnd()),
    report.table?.rows.length ? columns(report.table, links) : [],
    bullets('Next', report.next),
    bullets('Warnings', report.warnings),
    ...(report.details ?? []).map(({ title, table }) => (table.rows.length ? [title, ...columns(table, links)] : [])),
    links.map((url, index) => `[${index + 1}] ${url}`),
  ];
  return `${blocks.flatMap((lines) => (lines.length > 0 ? [lines.map(inert).join('\n')] : [])).join('\n\n')}\n`;
}
