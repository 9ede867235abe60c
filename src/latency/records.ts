export type Kind = 'pipeline' | 'element';
export type Tracer = 'dlstreamer' | 'stock';

/** What tells one series from another. */
export interface Origin {
  kind: Kind;
  name: string;
  tracer: Tracer;
  pid?: number;
  pipeline?: string;
}

/** Times are milliseconds. */
export interface Window {
  /** When it ended, since the process started. */
  at: number;
  interval: number;
  mean: number;
  min: number;
  max: number;
  fps?: number;
}

/** Takes the records of one series. What a record lacks is NaN. */
export interface Receiver {
  frame(latency: number, at: number, number: number, fps: number): void;
  window(window: Window): void;
}

const MOST_LEADS = 10_000;
const MARK = ':0:: ';
// biome-ignore lint/suspicious/noControlCharactersInRegex: Colours begin with an escape.
const COLOUR = /\x1b\[[\d;]*m/g;
const HEAD = /(\d{1,6}):(\d\d):(\d\d\.\d{9}) +(\d+) /;
const RECORD = /^(latency_tracer_(element|pipeline)(_interval)?|element-latency|latency), /;
// Strings are not quoted, so a field ends only where the next begins.
const FIELD = /, ([\w-]+)=\(\w+\)/;

function fieldsOf(record: string): Map<string, string> {
  const pieces = record.split(FIELD);
  const fields = new Map<string, string>();
  for (let index = 1; index < pieces.length; index += 2)
    fields.set(pieces[index] as string, pieces[index + 1] as string);
  return fields;
}

/** A slice would keep the whole block that it was cut from in memory. */
const own = (text: string): string => Buffer.from(text).toString();

/** The number at `from`, which must end at a comma or a semicolon. Else NaN. */
function numberAt(text: string, from: number): number {
  let digits = 0;
  let scale = 0;
  for (let at = from; ; at++) {
    const code = text.charCodeAt(at);
    if (code >= 48 && code <= 57) {
      digits = digits * 10 + code - 48;
      scale *= 10;
    } else if (code === 46 && scale === 0) scale = 1;
    else return at > from && (code === 44 || code === 59) ? digits / (scale || 1) : Number.NaN;
  }
}

/**
 * Reads a tracer's log. The first record of a series is taken apart field by field. What precedes its first number is
 * the same in every later one, which is then found by that text alone, and has only its numbers read.
 */
export class RecordReader {
  /** Lines that began as a record, and were cut off or garbled. */
  damaged = 0;
  readonly #receiverFor: (origin: Origin) => Receiver;
  readonly #known = new Map<number, Map<string, Receiver>>();
  #at = Number.NaN;
  #pid = 0;

  constructor(receiverFor: (origin: Origin) => Receiver) {
    this.#receiverFor = receiverFor;
  }

  /** `block` holds whole lines. */
  read(block: string): void {
    const text = block.includes('\x1b') ? block.replace(COLOUR, '') : block;
    for (let start = 0; start < text.length; ) {
      const end = text.indexOf('\n', start) + 1 || text.length;
      const line = text.slice(start, end);
      const mark = line.indexOf(MARK);
      if (mark >= 0) {
        this.#readHead(line, mark);
        if (!this.#readKnown(line, mark + MARK.length)) this.#readWhole(line, mark + MARK.length);
      }
      start = end;
    }
  }

  #readHead(line: string, mark: number): void {
    const digit = (at: number): number => line.charCodeAt(at) - 48;
    if (line[1] === ':' && line[4] === ':' && line[7] === '.' && line[17] === ' ') {
      let nanoseconds = 0;
      for (let at = 8; at < 17; at++) nanoseconds = nanoseconds * 10 + digit(at);
      this.#at =
        (digit(0) * 3600 + digit(2) * 600 + digit(3) * 60 + digit(5) * 10 + digit(6)) * 1000 + nanoseconds / 1e6;
      let at = 18;
      while (line[at] === ' ') at++;
      for (this.#pid = 0; digit(at) >= 0 && digit(at) <= 9; at++) this.#pid = this.#pid * 10 + digit(at);
      return;
    }
    const [, hours, minutes, seconds, pid = 0] = HEAD.exec(line.slice(0, mark)) ?? [];
    this.#at = (Number(hours) * 3600 + Number(minutes) * 60 + Number(seconds)) * 1000;
    this.#pid = Number(pid);
  }

  #readKnown(line: string, from: number): boolean {
    const stock = line[from + 7] !== '_';
    const key = stock ? ', time=(guint64)' : ', frame_latency=(double)';
    const end = line.indexOf(key, from);
    const receiver = end > 0 && this.#known.get(this.#pid)?.get(line.slice(from, end));
    if (!receiver || line.charCodeAt(line.length - 2) !== 59 || line.includes(MARK, end)) return false;
    const after = (text: string): number => {
      const at = line.indexOf(text, end);
      return at < 0 ? Number.NaN : numberAt(line, at + text.length);
    };
    const latency = numberAt(line, end + key.length);
    if (Number.isNaN(latency)) return false;
    if (stock) receiver.frame(latency / 1e6, after(', ts=(guint64)') / 1e6, Number.NaN, Number.NaN);
    else
      receiver.frame(
        latency,
        this.#at,
        after('frame_num=(uint)'),
        line[from + 15] === 'p' ? after('fps=(double)') : Number.NaN,
      );
    return true;
  }

  #readWhole(line: string, from: number): void {
    const record = line.slice(from).trimEnd();
    const [, type, level, interval] = RECORD.exec(record) ?? [];
    if (!type) return;
    const fields = fieldsOf(record.slice(0, -1));
    const number = (key: string): number => Number(fields.get(key) || Number.NaN);
    const kind = level === 'element' || type === 'element-latency' ? 'element' : 'pipeline';
    const ends = (level ? ['source_name', 'sink_name'] : ['src-element', 'sink-element']).flatMap(
      (key) => fields.get(key) ?? [],
    );
    const name = kind === 'element' ? fields.get(level ? 'name' : 'element') : ends.join('>') || 'pipeline';
    const values = (interval ? ['avg', 'interval', 'min', 'max'] : [level ? 'frame_latency' : 'time']).map(number);
    if (
      !record.endsWith(';') ||
      record.includes(MARK) ||
      !name ||
      !values.every((value) => value >= 0 && value < 1e18)
    ) {
      this.damaged++;
      return;
    }
    const pipeline = fields.get('pipeline_name');
    const receiver = this.#receiverFor({
      kind,
      name: own(name),
      tracer: level ? 'dlstreamer' : 'stock',
      pid: this.#pid || undefined,
      pipeline: pipeline && own(pipeline),
    });
    const [value, length, min, max] = values as [number, number, number, number];
    if (interval)
      receiver.window({ at: this.#at, interval: length, mean: value, min, max, fps: number('fps') || undefined });
    else if (level) receiver.frame(value, this.#at, number('frame_num'), number('fps'));
    else receiver.frame(value / 1e6, number('ts') / 1e6, Number.NaN, Number.NaN);

    const lead = record.split(/, (?:frame_latency|time)=/, 1)[0] as string;
    const known = this.#known.get(this.#pid) ?? new Map<string, Receiver>();
    // Only where all that names the series comes first, and nothing there changes from frame to frame.
    const named = [...fields.keys()]
      .filter((key) => /name$|element$/.test(key))
      .every((key) => fieldsOf(lead).has(key));
    if (!interval && named && !/=\((?!string)/.test(lead) && known.size < MOST_LEADS)
      this.#known.set(this.#pid, known.set(own(lead), receiver));
  }
}
