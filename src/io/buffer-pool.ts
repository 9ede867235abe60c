import { MIB } from './units.ts';

const BUDGET = 64 * MIB;
const FEWEST = 3;

/** The memory of all transfers of a run. A reader that finds it empty waits, which is what bounds memory. */
export class BufferPool {
  readonly bufferSize: number;
  readonly #free: Buffer[] = [];
  readonly #waiting: ((buffer: Buffer) => void)[] = [];
  #unmade: number;

  constructor(bufferSize: number, budget = BUDGET) {
    this.bufferSize = bufferSize;
    this.#unmade = Math.max(FEWEST, Math.ceil(budget / bufferSize));
  }

  async take(): Promise<Buffer> {
    const free = this.#free.pop();
    if (free) return free;
    if (this.#unmade === 0) return new Promise((resolve) => this.#waiting.push(resolve));
    this.#unmade--;
    return Buffer.from(new SharedArrayBuffer(this.bufferSize));
  }

  give(buffer: Buffer): void {
    const next = this.#waiting.shift();
    if (next) next(buffer);
    else this.#free.push(buffer);
  }
}
