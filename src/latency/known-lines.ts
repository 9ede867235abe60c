import type { Pattern, Place } from './pattern.ts';

const MOST_PATTERNS = 50_000;
const MOST_PLACES = 500;

function hashOf(view: DataView, line: number, { start, end }: Place): number {
  let hash = end;
  for (let at = line + end - 4; at >= line + start; at -= 4)
    hash = Math.imul(hash ^ (hash >>> 15) ^ view.getInt32(at, true), 0x9e3779b1);
  return hash;
}

/** Finds the pattern of a line, in a time that does not grow with the number of series. */
export class KnownLines {
  readonly #places: Place[] = [];
  readonly #byHash = new Map<number, Pattern>();
  #previous: Pattern | undefined;

  get full(): boolean {
    return this.#byHash.size >= MOST_PATTERNS || this.#places.length >= MOST_PLACES;
  }

  /** `pattern` was learnt from `line`. */
  add(pattern: Pattern, line: DataView): void {
    const { place } = pattern;
    if (!this.#places.some(({ start, end, last }) => start === place.start && end === place.end && last === place.last))
      this.#places.push(place);
    this.#byHash.set(hashOf(line, 0, place), pattern);
  }

  /** Hands the line to its pattern, if it has one. */
  take(bytes: Uint8Array, view: DataView, start: number, end: number): boolean {
    // Series mostly take turns, so the one that came next last time is tried before any hash is computed.
    const previous = this.#previous;
    if (previous?.next?.take(bytes, view, start, end)) {
      this.#previous = previous.next;
      return true;
    }
    for (const place of this.#places) {
      if (start + place.end >= end || view.getInt32(start + place.end - 4, true) !== place.last) continue;
      const pattern = this.#byHash.get(hashOf(view, start, place));
      if (!pattern?.take(bytes, view, start, end)) continue;
      if (previous) previous.next = pattern;
      this.#previous = pattern;
      return true;
    }
    return false;
  }
}
