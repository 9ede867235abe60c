import type { LoggedRequest } from './exchange.ts';

export type Effect =
  /** An error in the service's own format. The request is not applied. */
  | { status: number; retryAfter?: number | string; code?: string; message?: string }
  /** The connection is reset and the request is not applied. */
  | 'reset'
  /** The request is applied, then the connection is reset. */
  | 'lose-reply'
  /** The request is neither applied nor answered. */
  | 'stall'
  /** One byte of the request body is flipped before any check; for GetObject, one of the reply. */
  | 'corrupt'
  /** Half of the reply body is sent, then the connection is dropped. */
  | 'cut-body'
  /** Status 200 with an error document. The request is not applied. */
  | 'error-in-200'
  | { before: () => void | Promise<void> }
  /** Runs once the request is applied, and holds back the reply until it ends. */
  | { after: () => void | Promise<void> };

export interface Fault {
  /** An operation name, or a test of the request. */
  match: string | ((request: LoggedRequest) => boolean);
  /** How many matching requests pass first. */
  skip?: number;
  /** How many are then affected; 1 by default. */
  times?: number;
  effect: Effect;
}

export class FaultQueue {
  private faults: Required<Fault>[] = [];

  add({ match, effect, skip = 0, times = 1 }: Fault): void {
    this.faults.push({ match, effect, skip, times });
  }

  clear(): void {
    this.faults = [];
  }

  /** Every fault counts the request towards its `skip`, but only the first that is due takes effect. */
  take(request: LoggedRequest): Effect | undefined {
    let effect: Effect | undefined;
    for (const fault of this.faults) {
      if (fault.times <= 0) continue;
      if (typeof fault.match === 'string' ? fault.match !== request.operation : !fault.match(request)) continue;
      if (fault.skip > 0) fault.skip--;
      else if (effect === undefined) {
        fault.times--;
        effect = fault.effect;
      }
    }
    return effect;
  }
}

export async function* flipOneByte(body: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  let flipped = false;
  for await (const chunk of body) {
    if (flipped || chunk.length === 0) {
      yield chunk;
      continue;
    }
    // The chunk may be the stored object itself.
    const copy = Buffer.from(chunk);
    const middle = copy.length >> 1;
    copy.writeUInt8(copy.readUInt8(middle) ^ 1, middle);
    flipped = true;
    yield copy;
  }
}

export async function* firstBytes(body: AsyncIterable<Buffer>, count: number): AsyncGenerator<Buffer> {
  let left = count;
  for await (const chunk of body) {
    yield chunk.subarray(0, left);
    left -= chunk.length;
    if (left <= 0) return;
  }
}
