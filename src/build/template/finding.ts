import type { Path, Problem } from '../../io/schema-problems.ts';

/** An `obstacle` leaves a template valid, and stops a build of it. */
export interface Finding extends Problem {
  level: 'error' | 'obstacle' | 'warning';
}

/** Collects what is wrong with a template. Each method records its message if `found` is true. */
export class Findings {
  readonly all: Finding[] = [];

  #add(level: Finding['level'], found: unknown, path: Path, message: string): void {
    if (found) this.all.push({ level, path, message });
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
}
