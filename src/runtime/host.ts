import type { OutputValue } from './action.ts';
import type { ProgressDisplay } from './progress.ts';
import type { Report } from './summary.ts';

/** Where an action runs: on GitHub's runner or in a terminal. The log and the report come with the secrets already removed. */
export interface Host {
  input(name: string): string | undefined;
  log(level: 'info' | 'warning' | 'error', line: string): void;
  mask(secret: string): void;
  progress: ProgressDisplay;
  /** Where files go that later steps read. */
  temporaryDirectory: string;
  runUrl: string | undefined;
  /** `quiet` when the user asked for no summary. */
  finish(outputs: Record<string, OutputValue>, report: Report, quiet: boolean): void;
}
