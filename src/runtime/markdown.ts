import { type Cell, firstLine, type Outcome, type Report, type Table } from './summary.ts';

// GitHub drops a summary of more than 1 MiB whole.
const LARGEST_SUMMARY = 900_000;
const LONGEST_TEXT = 2000;

const ICONS: Record<Outcome, string> = { success: '✅', failure: '❌', cancelled: '⏹️' };

function inline(text: string, inTable: boolean): string {
  const line = (text.length > LONGEST_TEXT ? `${text.slice(0, LONGEST_TEXT)}…` : text).replace(/[\s\p{Cc}]+/gu, ' ');
  return line.replace(/`[^`]+`(?!`)|[\\`*[\]<>&|~$#!]|(?<!\w)@(?=\w)|(?<![^\W_])_|_(?![^\W_])/g, (match) => {
    // A backslash does not keep a name from being a mention.
    if (match === '@') return '@\u200b';
    if (match.length === 1) return `\\${match}`;
    // A table is split into cells before code is recognised, and a backslash there would undo the escape.
    return inTable ? match.replace(/\\*\|/g, '\\|') : match;
  });
}

export function markdownCell(cell: Cell, inTable = false): string {
  return [cell]
    .flat()
    .map((piece) => {
      if (typeof piece === 'string') return inline(piece, inTable);
      const url = piece.url.replace(/[\s()<>|\\]/g, (character) => `%${Buffer.from(character).toString('hex')}`);
      return `[${inline(piece.text, inTable)}](${url})`;
    })
    .join('');
}

function capped<T>(items: readonly T[], most: number, more: (text: string) => T): T[] {
  return items.length > most ? [...items.slice(0, most), more(`and ${items.length - most} more`)] : [...items];
}

export function markdownTable({ columns, rows }: Table, most = rows.length): string {
  const line = (cells: Cell[]): string =>
    `| ${columns.map((_, index) => markdownCell(cells[index] ?? '', true)).join(' | ')} |`;
  const body = capped(rows, most, (text) => [text]).map(line);
  return [line(columns), `|${'-|'.repeat(columns.length)}`, ...body].join('\n');
}

function fenced(lines: readonly string[]): string {
  return ['```text', ...lines.map((line) => line.replace(/[`\p{Cc}]/gu, ' ')), '```'].join('\n');
}

function layOut(report: Report, most: number): string {
  const bullets = (title: string, items: readonly Cell[] = []): string[] => {
    const lines = capped(items, most, (text) => text).map((item) => `- ${markdownCell(item)}`);
    return lines.length > 0 ? [...(title ? [`**${title}**`] : []), lines.join('\n')] : [];
  };
  const blocks = [
    `### ${ICONS[report.outcome]} ${markdownCell(firstLine(report))}`,
    ...bullets('', [...report.problems, ...(report.findings ?? [])]),
    ...(report.figure?.length ? [fenced(capped(report.figure, most, (text) => text))] : []),
    ...(report.table?.rows.length ? [markdownTable(report.table, most)] : []),
    ...bullets('Next', report.next),
    ...bullets('⚠️ Warnings', report.warnings),
    ...(report.details ?? [])
      .filter(({ table }) => table.rows.length > 0)
      .map(({ title, table, open }) => {
        const label = title.replace(/[<>&@\p{Cc}]/gu, (character) =>
          character === '@' ? '@\u200b' : `&#${character.charCodeAt(0)};`,
        );
        return `<details${open ? ' open' : ''}><summary>${label}</summary>\n\n${markdownTable(table, most)}\n\n</details>`;
      }),
  ];
  return `${blocks.join('\n\n')}\n`;
}

/** With every row, for a file. */
export function renderWholeMarkdown(report: Report): string {
  return layOut(report, Number.POSITIVE_INFINITY);
}

export function renderMarkdown(report: Report, largest = LARGEST_SUMMARY): string {
  for (let most = 200; ; most = Math.floor(most / 2)) {
    const markdown = layOut(report, most);
    if (most === 0 || Buffer.byteLength(markdown) <= largest) return markdown;
  }
}
