import { on } from 'node:events';
import { type MessagePort, parentPort } from 'node:worker_threads';
import { UserError } from '../io/errors.ts';
import { parsePrimary } from './primary.ts';

/** One file to parse. Its bytes follow on `port`, one message for each `more`, and then null. */
export interface Job {
  name: string;
  port: MessagePort;
}

export type Reply = 'more' | { table: Uint8Array } | { problems: readonly string[] } | { bug: unknown };

export async function serve({ name, port }: Job): Promise<void> {
  const reply = (message: Reply): void => port.postMessage(message);
  const closed = new AbortController();
  port.once('close', () => closed.abort());
  const messages = on(port, 'message', { signal: closed.signal }) as AsyncIterable<[Uint8Array | null]>;
  async function* chunks(): AsyncGenerator<Uint8Array> {
    reply('more');
    for await (const [chunk] of messages) {
      if (chunk === null) return;
      // Asked for before this one is parsed, so that the download and the parser work side by side.
      reply('more');
      yield chunk;
    }
  }
  try {
    reply({ table: await parsePrimary(chunks(), name) });
  } catch (error) {
    reply(error instanceof UserError ? { problems: error.problems } : { bug: error });
  }
}

export function serveParent(): void {
  parentPort?.on('message', serve);
}
