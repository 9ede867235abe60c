import { available, cached, type OpenBytes } from './bytes.ts';
import { displayUrl, mirrorOf, totalSizeOf, validatorOf } from './download.ts';
import { hasStatus, RequestError, UserError } from './errors.ts';
import type { HttpResponse } from './http.ts';
import { retry } from './retry.ts';
import type { Task } from './task.ts';
import { KIB, MIB } from './units.ts';

const BLOCK = 128 * KIB;

/** Reads a URL by Range requests, and never downloads it whole in their place. */
export async function openRanges(task: Task, url: URL): Promise<OpenBytes> {
  const name = displayUrl(url);
  const get = mirrorOf(task, url);
  let first: { size: number; validator: string | undefined } | undefined;

  function check(response: HttpResponse, offset: number, length: number): number {
    const size = totalSizeOf(response);
    // A server may answer with a whole file that is no longer than the range.
    if (size === undefined || (response.status === 200 && (offset > 0 || size > length))) {
      throw new UserError(`The server of \`${name}\` does not support Range requests. Download the file first.`);
    }
    first ??= { size, validator: validatorOf(response) };
    if (size !== first.size || validatorOf(response) !== first.validator) {
      throw new UserError(
        `\`${name}\` changed while it was being read. Run again when it is no longer being replaced.`,
      );
    }
    const [, start = 0, last = size - 1] = /(\d+)-(\d+)\//.exec(response.headers['content-range'] ?? '') ?? [];
    const sent = Number(last) - Number(start) + 1;
    if (Number(start) !== offset || sent > length || (sent < 1 && size > 0)) {
      throw new UserError(
        `The server of \`${name}\` sent another range than the one asked for. Download the file first.`,
      );
    }
    return sent;
  }

  async function attempt(offset: number, target: Buffer): Promise<number> {
    const response = await get({ range: `bytes=${offset}-${offset + target.length - 1}` });
    try {
      const sent = check(response, offset, target.length);
      let received = 0;
      for await (const chunk of response.body) {
        if (received + chunk.length > sent) throw new RequestError(`\`${name}\` ran on.`, { transient: true });
        received += chunk.copy(target, received);
      }
      if (received < sent) throw new RequestError(`\`${name}\` ended early.`, { transient: true });
      return sent;
    } catch (error) {
      response.close();
      throw error;
    }
  }

  /** Some servers cap the length of a range. */
  async function fetch(offset: number, length: number): Promise<Buffer> {
    const buffer = Buffer.allocUnsafe(length);
    let filled = 0;
    while (filled < available(first?.size ?? length, offset, length)) {
      filled += await retry(task, () => attempt(offset + filled, buffer.subarray(filled)));
    }
    return buffer.subarray(0, filled);
  }

  const head = await fetch(0, BLOCK).catch((error: unknown) => {
    // An empty file has no range that could be satisfied.
    if (hasStatus(error, 416)) return Buffer.alloc(0);
    throw error;
  });
  const size = first?.size ?? 0;
  const read = async (offset: number, length: number): Promise<Buffer> =>
    offset + length <= BLOCK ? head.subarray(offset, offset + length) : fetch(offset, available(size, offset, length));
  return {
    ...cached({ size, read }, { block: BLOCK, capacity: 24 * MIB, readAhead: 4 * MIB }),
    // Every answer is compared with the first.
    async assertUnchanged() {},
    async close() {},
  };
}
