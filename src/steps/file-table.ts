import { formatBytes, formatDuration } from '../io/units.ts';
import { code, filledColumns, type Table } from '../runtime/summary.ts';

export interface MovedFile {
  name: string;
  outcome: string;
  size?: number;
  ms?: number;
  sha256?: string;
}

/** What became of each file, for every action that publishes or fetches several. */
export function fileTable(files: readonly MovedFile[]): Table {
  return filledColumns(files, {
    File: ({ name }) => code(name),
    Result: ({ outcome }) => outcome,
    Size: ({ size }) => (size === undefined ? '' : formatBytes(size)),
    Time: ({ ms }) => (ms ? formatDuration(ms) : ''),
    'SHA-256': ({ sha256 }) => code(sha256?.replace('sha256:', '').slice(0, 12)),
  });
}
