import { KnownLines } from './known-lines.ts';
import { Pattern } from './pattern.ts';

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

/** Reads a tracer's log. */
export class RecordReader {
  /** Lines that began as a record, and were cut off or garbled. */
  damaged = 0;
  readonly #receiverFor: (origin: Origin) => Receiver;
  readonly #known = new KnownLines();

  constructor(receiverFor: (origin: Origin) => Receiver) {
    this.#receiverFor = receiverFor;
  }

  /** `block` holds whole lines in UTF-8. */
  read(block: Buffer): void {
    const view = new DataView(block.buffer, block.byteOffset, block.length);
    for (let start = 0; start < block.length; ) {
      const end = block.indexOf(10, start) + 1 || block.length;
      if (!this.#known.take(block, view, start, end)) this.#readWhole(block.subarray(start, end));
      start = end;
    }
  }

  #readWhole(bytes: Buffer): void {
    const line = bytes.toString().replace(COLOUR, '');
    const mark = line.indexOf(MARK);
    const record = mark < 0 ? '' : line.slice(mark + MARK.length).trimEnd();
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
    const [, hours, minutes, seconds, pid] = HEAD.exec(line.slice(0, mark)) ?? [];
    const at = (Number(hours) * 3600 + Number(minutes) * 60 + Number(seconds)) * 1000;
    const receiver = this.#receiverFor({
      kind,
      name,
      tracer: level ? 'dlstreamer' : 'stock',
      pid: Number(pid) || undefined,
      pipeline: fields.get('pipeline_name'),
    });
    const [value, length, min, max] = values as [number, number, number, number];
    if (interval) {
      receiver.window({ at, interval: length, mean: value, min, max, fps: number('fps') || undefined });
      return;
    }
    if (level) receiver.frame(value, at, number('frame_num'), number('fps'));
    else receiver.frame(value / 1e6, number('ts') / 1e6, Number.NaN, Number.NaN);
    const pattern = !this.#known.full && Pattern.of(bytes.toString('latin1'), receiver);
    if (pattern) this.#known.add(pattern, new DataView(bytes.buffer, bytes.byteOffset, bytes.length));
  }
}
