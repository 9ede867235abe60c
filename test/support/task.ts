import { setMaxListeners } from 'node:events';
import { setTimeout } from 'node:timers/promises';
import { UserError } from '../../src/io/errors.ts';

/** A task whose clock jumps over every sleep, so that backoff and time limits cost a test next to nothing. */
export function testTask(network = {}) {
  const controller = new AbortController();
  setMaxListeners(0, controller.signal);
  const lines = [];
  const warnings = [];
  const masks = [];
  const sleeps = [];
  const progress = { moved: 0, skipped: 0 };
  let skipped = 0;
  return {
    lines,
    warnings,
    masks,
    sleeps,
    progress,
    cancel: () => controller.abort(new UserError('cancelled')),
    signal: controller.signal,
    network: { attempts: 4, stallMs: 20_000, proxyFor: () => '', ...network },
    clock: {
      now: () => Date.now() + skipped,
      async sleep(ms, signal) {
        sleeps.push(ms);
        skipped += ms;
        await setTimeout(3, undefined, { signal });
      },
    },
    log: {
      info: (text) => void lines.push(text),
      warn: (text) => void (warnings.includes(text) || warnings.push(text)),
      mask: (secret) => void masks.push(secret),
      progress: () => ({
        advance(bytes) {
          progress.moved += bytes;
        },
        skip(bytes) {
          progress.skipped += bytes;
        },
        end() {},
      }),
    },
  };
}
