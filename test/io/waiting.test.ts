import { setTimeout } from 'node:timers/promises';
import { describe, expect, it } from 'vitest';
import { RequestError, together, UserError } from '../../src/io/errors.ts';
import { inParallel } from '../../src/io/parallel.ts';
import { poll } from '../../src/io/poll.ts';
import { retry, retryAfterMs } from '../../src/io/retry.ts';
import { testTask } from '../support/task.ts';

const busy = (retryAfter?) => new RequestError('Busy.', { status: 503, transient: true, retryAfterMs: retryAfter });
const failing =
  (...errors) =>
  async () => {
    if (errors.length > 0) throw errors.shift();
    return 'ok';
  };

describe('retry', () => {
  it('waits longer each time, and at least as long as the server asks', async () => {
    const task = testTask();
    expect(await retry(task, failing(busy(), busy(), busy(7000)))).toBe('ok');
    expect(task.sleeps[1]).toBeGreaterThanOrEqual(task.sleeps[0]);
    expect(task.sleeps[2]).toBe(7000);
  });

  it('gives up after its attempts, and at once on a lasting error', async () => {
    await expect(retry(testTask({ attempts: 2 }), failing(busy(), busy()))).rejects.toThrow('Busy. Tried 2 times');
    const task = testTask();
    await expect(retry(task, failing(new RequestError('No.', { status: 403, transient: false })))).rejects.toThrow(
      'No.',
    );
    expect(task.sleeps).toEqual([]);
  });

  it('logs one line a wait for requests that fail alike side by side', async () => {
    const task = testTask();
    let now = 0;
    task.clock = { now: () => now, sleep: async () => {} };
    const reset = new RequestError('Reset.', { code: 'ECONNRESET', transient: true });
    await Promise.all([busy(), busy(), reset, busy()].map((error) => retry({ ...task }, failing(error))));
    now = 250;
    await retry(task, failing(busy()));
    expect(task.lines.map((line) => line.split(' in ')[0])).toEqual([
      'Busy. Trying again',
      'Reset. Trying again',
      'Busy. Trying again',
    ]);
  });

  it('does not hold a runner for a pause of an hour', async () => {
    await expect(retry(testTask(), failing(busy(3_600_000)))).rejects.toThrow('asks for a pause of 1 h 0 min');
  });

  it('reads Retry-After as seconds or as a date', () => {
    const now = Date.parse('2026-01-01T00:00:00Z');
    const read = ['3', 'Thu, 01 Jan 2026 00:00:09 GMT', 'soon', undefined].map((header) => retryAfterMs(header, now));
    expect(read).toEqual([3000, 9000, undefined, undefined]);
  });
});

describe('poll', () => {
  const wait = { what: 'it', timeoutMs: 600_000, remedy: 'Be patient.' };

  it('asks quickly at first, backs off to 30 seconds, and names the last state at the limit', async () => {
    const task = testTask();
    await expect(poll(task, wait, async () => ({ pending: 'IMPORTING' }))).rejects.toThrow(
      'Timed out after 10 min waiting for it; last state: IMPORTING. Be patient.',
    );
    expect(task.sleeps[0]).toBe(200);
    expect(Math.max(...task.sleeps)).toBe(30_000);
  });

  it('outlasts transient errors but not others', async () => {
    const check = failing(...Array.from({ length: 12 }, () => busy()));
    expect(await poll(testTask(), wait, async () => ({ done: await check() }))).toBe('ok');
    await expect(poll(testTask(), wait, failing(new UserError('Gone.')))).rejects.toThrow('Gone.');
  });
});

describe('together', () => {
  it('reports every problem once, and lets a bug through as it is', async () => {
    const fail = (text) => Promise.reject(new UserError(text));
    await expect(together([fail('a'), 1, fail('b'), fail('a')])).rejects.toMatchObject({ problems: ['a', 'b'] });
    await expect(together([fail('a'), Promise.reject(new TypeError('bug'))])).rejects.toThrow(TypeError);
  });
});

describe('inParallel', () => {
  it('starts nothing after a failure, and throws it only when the running work has tidied up', async () => {
    const events = [];
    const running = inParallel(testTask(), 2, ['slow', 'bad', 'late'], async (item, task) => {
      events.push(item);
      if (item === 'bad') throw new UserError('First.');
      await setTimeout(60_000, undefined, { signal: task.signal }).catch(() => setTimeout(10));
      events.push('tidied');
      throw new UserError('Second.');
    });
    await expect(running).rejects.toThrow('First.');
    expect(events).toEqual(['slow', 'bad', 'tidied']);
  });
});
