import { unique } from './groups.ts';
import type { Path, Problem } from './schema-problems.ts';
import type { YamlFile } from './yaml.ts';

/** An `obstacle` leaves a document valid, and stops what is to be done with it. */
type Level = 'error' | 'obstacle' | 'warning';

/** Each message begins with the file, line and column. */
export type Verdicts = Record<`${Level}s`, string[]>;

/** Collects what is wrong with a document. Each method records its message if `found` is true. */
export class Findings {
  readonly #all: (Problem & { level: Level })[] = [];

  #add(level: Level, found: unknown, path: Path, message: string): void {
    if (found) this.#all.push({ level, path, message });
  }

  error(found: unknown, path: Path, message: string): void {
    this.#add('error', found, path, message);
  }

  obstacle(found: unknown, path: Path, message: string): void {
    this.#add('obstacle', found, path, message);
  }

  warning(found: unknown, path: Path, message: string): void {
    this.#add('warning', found, path, message);
  }

  /** In the order of the file. */
  placedIn(file: YamlFile): Verdicts {
    const of = (level: Level): string[] =>
      unique(
        this.#all.filter((each) => each.level === level).map(({ path, message }) => `${file.place(path)}: ${message}`),
      ).sort((a, b) => a.localeCompare(b, 'en', { numeric: true }));
    return { errors: of('error'), obstacles: of('obstacle'), warnings: of('warning') };
  }
}
