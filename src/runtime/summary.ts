/**
 * Plain text in which `backticks` mark code, or a link. Nothing else is markup, so text from files and servers can
 * go in as it is.
 */
export type Text = string | { text: string; url: string };

/** Several pieces are joined without a separator. */
export type Cell = Text | Text[];

export interface Table {
  columns: string[];
  rows: Cell[][];
}

export interface Details {
  title: string;
  table: Table;
  /** Not folded away. */
  open?: boolean;
}

/** What an action says about its run. The hosts lay it out in this order. */
export interface Summary {
  headline: string;
  /** For an action that reports on a dry run without having that input itself. */
  dryRun?: boolean;
  /** What matters most, as a list under the headline. */
  findings?: Cell[];
  /** Lines that are drawn with characters of one width. */
  figure?: string[];
  table?: Table;
  /** What a person must do now. */
  next?: Cell[];
  details?: Details[];
  /** From earlier steps. This step's own warnings are added by the runtime. */
  warnings?: string[];
}

export type Outcome = 'success' | 'failure' | 'cancelled';

/** A summary with what the runtime knows. */
export interface Report extends Summary {
  outcome: Outcome;
  /** "Sandbox", "Dry run". */
  modes: string[];
  problems: readonly string[];
  /** What the log has just shown as errors. */
  printed?: readonly string[];
}

export function facts(title: string, entries: Record<string, Cell | undefined>): Details {
  const rows = Object.entries(entries).flatMap(([name, value]) => (value ? [[name, value]] : []));
  return { title, table: { columns: ['Field', 'Value'], rows } };
}

/** A row for each item, without the columns that would be empty. */
export function filledColumns<T>(
  items: readonly T[],
  columns: Record<string, (item: T, index: number) => Cell>,
): Table {
  const filled = Object.entries(columns).filter(([, cell]) => items.some((item, index) => cell(item, index) !== ''));
  return {
    columns: filled.map(([name]) => name),
    rows: items.map((item, index) => filled.map(([, cell]) => cell(item, index))),
  };
}

/** As code, or nothing for an absent value. */
export function code(value: string | number | undefined): string {
  return value === undefined || value === '' ? '' : `\`${String(value).replaceAll('`', "'")}\``;
}

export function firstLine({ modes, headline }: Report): string {
  return modes.length > 0 ? `${modes.join(', ')}: ${headline}` : headline;
}
