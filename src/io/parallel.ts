import { setMaxListeners } from 'node:events';
import pLimit from 'p-limit';
import type { Task } from './task.ts';

export interface Group {
  /** Aborted by the first failure in the group, and with the parent. */
  task: Task;
  start(work: Promise<unknown>): void;
}

/**
 * Runs `body` and whatever it starts. The first failure stops the rest, and is thrown only when all have ended:
 * nothing is still writing, or still tidying up, when the caller hears of it.
 */
export async function inGroup<T>(parent: Task, body: (group: Group) => Promise<T>): Promise<T> {
  parent.signal.throwIfAborted();
  const controller = new AbortController();
  setMaxListeners(0, controller.signal);
  const follow = (): void => controller.abort(parent.signal.reason);
  parent.signal.addEventListener('abort', follow);

  const running = new Set<Promise<unknown>>();
  const start = (work: Promise<unknown>): void => {
    const watched: Promise<unknown> = work
      .catch((error: unknown) => controller.abort(error))
      .finally(() => running.delete(watched));
    running.add(watched);
  };
  const result = body({ task: { ...parent, signal: controller.signal }, start });
  start(result);
  while (running.size > 0) await Promise.all(running);
  parent.signal.removeEventListener('abort', follow);
  controller.signal.throwIfAborted();
  return result;
}

/** Maps `items` in order, at most `limit` at a time, with the failure rules of `inGroup`. */
export function inParallel<T, R>(
  parent: Task,
  limit: number,
  items: readonly T[],
  work: (item: T, task: Task) => Promise<R>,
): Promise<R[]> {
  const slot = pLimit(limit);
  return inGroup(parent, ({ task, start }) => {
    const results = items.map((item) =>
      slot(() => {
        task.signal.throwIfAborted();
        const result = work(item, task);
        // Registered before the slot is freed, so that a failure stops the next item from starting.
        start(result);
        return result;
      }),
    );
    return Promise.all(results);
  });
}
