import type { Receiver } from './records.ts';

const [COMMA, DOT, ZERO, COLON, SEMICOLON] = [44, 46, 48, 58, 59];
// Only its numbers make one line of a series longer than another. A line that another ran into is far longer.
const LEEWAY = 48;

// After the time stamp comes what names the process, the thread and the series, and then the latency.
const LEAD = /^(.*?)(\d{1,4}):\d\d:\d\d\.\d{9}( .*?:0::.*?, (?:frame_latency=\(double\)|time=\(guint64\)))/s;
// The last number that is read may be followed by others: `is_bin`, and whatever a newer tracer adds.
const TAIL =
  /(?:(, fps=\(double\)[\d.]+)?, frame_num=\(uint\)|(, ts=\(guint64\)))\d+((?:, [\w-]+=\(\w+\)[\d.-]+)*;)\n$/;

/** Text that is compared four bytes at a time, from its end, where series differ. */
class Literal {
  readonly length: number;
  readonly #words: Int32Array;
  readonly #first: number;

  constructor(text: string) {
    const bytes = Buffer.from(text, 'latin1');
    this.length = bytes.length;
    this.#words = Int32Array.from({ length: bytes.length >> 2 }, (_, index) =>
      bytes.readInt32LE(bytes.length - 4 * index - 4),
    );
    this.#first = bytes.readInt32LE(0);
  }

  endsAt(view: DataView, end: number): boolean {
    const words = this.#words;
    if (end < this.length) return false;
    for (let index = 0; index < words.length; index++)
      if (view.getInt32(end - 4 * index - 4, true) !== words[index]) return false;
    return view.getInt32(end - this.length, true) === this.#first;
  }
}

const FRAME_NUMBER = new Literal(', frame_num=(uint)');
const FPS = new Literal(', fps=(double)');
const TIME_STAMP = new Literal(', ts=(guint64)');

/** The number at `from`, which must end at the byte `end`. Else NaN. */
function numberAt(bytes: Uint8Array, from: number, end: number): number {
  let digits = 0;
  let scale = 0;
  for (let at = from; ; at++) {
    const byte = bytes[at] as number;
    if (byte >= ZERO && byte < COLON) {
      digits = digits * 10 + byte - ZERO;
      scale *= 10;
    } else if (byte === DOT && scale === 0) scale = 1;
    else return at > from && byte === end ? digits / (scale || 1) : Number.NaN;
  }
}

function startOfNumber(bytes: Uint8Array, end: number): number {
  let at = end;
  while ((bytes[at - 1] as number) >= DOT && (bytes[at - 1] as number) < COLON) at--;
  return at;
}

/** Where in a line a series is named: the bytes from `start` to `end`, of which `last` holds the last four. */
export interface Place {
  start: number;
  end: number;
  last: number;
}

/**
 * The layout of one series' lines, learnt from a line that was taken apart field by field. Later lines are recognised by
 * their bytes and have only their numbers read, which is ten times as fast.
 */
export class Pattern {
  readonly place: Place;
  /** The pattern of the line that last followed one of these. */
  next: Pattern | undefined;
  readonly #receiver: Receiver;
  readonly #lead: Literal;
  /** These count from the start of the line. */
  readonly #clock: number;
  readonly #minutes: number;
  readonly #longest: number;
  /** From the last number that is read to the end of the line. */
  readonly #tail: number;
  /** How many fields that stretch has. */
  readonly #unread: number;
  readonly #stock: boolean;
  readonly #hasFps: boolean;

  private constructor(receiver: Receiver, line: string, lead: string[], tail: string[]) {
    const [whole = '', prefix = '', hours = '', text = ''] = lead;
    const [, fps, stamp, rest = ''] = tail;
    this.#receiver = receiver;
    this.#lead = new Literal(text);
    this.#clock = prefix.length;
    this.#minutes = prefix.length + hours.length + 1;
    this.place = {
      start: whole.length - text.length,
      end: whole.length,
      last: Buffer.from(text.slice(-4), 'latin1').readInt32LE(),
    };
    this.#longest = line.length + LEEWAY;
    this.#tail = rest.length + 1;
    this.#unread = rest.split(',').length - 1;
    this.#stock = stamp !== undefined;
    this.#hasFps = fps !== undefined;
  }

  /** `line` has a character for each byte. Undefined for a layout that only the full reading can be trusted with. */
  static of(line: string, receiver: Receiver): Pattern | undefined {
    const [lead, tail] = line.length < 2000 ? [LEAD.exec(line), TAIL.exec(line)] : [];
    const after = line.slice(lead?.[0].length);
    const plain =
      lead && tail && !after.includes('=(string)') && !/=\((?!string)/.test(lead[0].replace(/\w+=\(\w+\)$/, ''));
    return plain && after.includes(', fps=') === (tail[1] !== undefined)
      ? new Pattern(receiver, line, lead, tail)
      : undefined;
  }

  #endOfLast(bytes: Uint8Array, from: number, end: number): number {
    const usual = end - this.#tail;
    if (this.#unread === 0 || bytes[usual] === COMMA) return usual;
    let at = end;
    for (let left = this.#unread; left > 0 && at > from; ) if (bytes[--at] === COMMA) left--;
    return at;
  }

  /** Hands on the line from `start` to `end` if it is one of these, and whole. */
  take(bytes: Uint8Array, view: DataView, start: number, end: number): boolean {
    const from = start + this.place.end;
    if (from >= end || !this.#lead.endsAt(view, from) || end - start > this.#longest || bytes[end - 2] !== SEMICOLON)
      return false;
    const latency = numberAt(bytes, from, COMMA);
    const lastEnd = this.#endOfLast(bytes, from, end);
    const lastAt = startOfNumber(bytes, lastEnd);
    const last = numberAt(bytes, lastAt, bytes[lastEnd] as number);
    if (Number.isNaN(latency + last) || !(this.#stock ? TIME_STAMP : FRAME_NUMBER).endsAt(view, lastAt)) return false;
    if (this.#stock) {
      this.#receiver.frame(latency / 1e6, last / 1e6, Number.NaN, Number.NaN);
      return true;
    }
    const minutes = start + this.#minutes;
    const seconds =
      numberAt(bytes, start + this.#clock, COLON) * 3600 +
      numberAt(bytes, minutes, COLON) * 60 +
      numberAt(bytes, minutes + 3, 32);
    const fpsAt = this.#hasFps ? startOfNumber(bytes, lastAt - FRAME_NUMBER.length) : 0;
    if (Number.isNaN(seconds) || (this.#hasFps && !FPS.endsAt(view, fpsAt))) return false;
    this.#receiver.frame(latency, seconds * 1000, last, this.#hasFps ? numberAt(bytes, fpsAt, COMMA) : Number.NaN);
    return true;
  }
}
