import { on } from 'node:events';
import { availableParallelism } from 'node:os';
import { MessageChannel, Worker } from 'node:worker_threads';
import { UserError } from '../io/errors.ts';
import type { Task } from '../io/task.ts';
import type { Job, Reply } from './parser-thread.ts';

const MOST_THREADS = 4;

interface Thread {
  worker: Worker;
  jobs: number;
}

/** Parses primary files on worker threads. A thread takes several at a time, since each also waits for the network. */
export class ParserPool {
  readonly #task: Task;
  readonly #threads: Thread[] = [];
  readonly #crash = new AbortController();

  constructor(task: Task) {
    this.#task = task;
  }

  /** Gives the table that `readTable` reads. The chunks' buffers are taken over. */
  async parse(chunks: AsyncIterator<Buffer<ArrayBuffer>>, name: string): Promise<Buffer> {
    const { port1: port, port2 } = new MessageChannel();
    const job: Job = { name, port: port2 };
    const thread = this.#leastBusy();
    if (thread) {
      thread.jobs++;
      thread.worker.postMessage(job, [port2]);
    } else void (await import('./parser-thread.ts')).serve(job);

    const signal = AbortSignal.any([this.#task.signal, this.#crash.signal]);
    try {
      for await (const [reply] of on(port, 'message', { signal }) as AsyncIterable<[Reply]>) {
        if (reply === 'more') {
          const next = await chunks.next();
          if (next.done) port.postMessage(null);
          else port.postMessage(next.value, [next.value.buffer]);
        } else if ('table' in reply) return Buffer.from(reply.table.buffer, reply.table.byteOffset, reply.table.length);
        else throw 'bug' in reply ? reply.bug : new UserError(...reply.problems);
      }
      throw new Error('The parser ended without a reply.');
    } catch (error) {
      throw signal.aborted ? signal.reason : error;
    } finally {
      port.close();
      if (thread) thread.jobs--;
    }
  }

  close(): void {
    for (const { worker } of this.#threads.splice(0)) void worker.terminate();
  }

  #leastBusy(): Thread | undefined {
    const { workerFile } = this.#task;
    const [best] = this.#threads.toSorted((a, b) => a.jobs - b.jobs);
    const full = this.#threads.length >= Math.min(MOST_THREADS, availableParallelism());
    if (!workerFile || best?.jobs === 0 || full) return best;
    const thread = {
      worker: new Worker(workerFile, { execArgv: [], resourceLimits: { maxYoungGenerationSizeMb: 12 } }),
      jobs: 0,
    };
    thread.worker.on('error', (error) => this.#crash.abort(error));
    this.#threads.push(thread);
    return thread;
  }
}
