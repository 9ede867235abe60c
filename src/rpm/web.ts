import pLimit from 'p-limit';
import { follow, openUrl } from '../io/download.ts';
import { UserError } from '../io/errors.ts';
import { type HttpRequest, type HttpResponse, httpUrl, readAll, request } from '../io/http.ts';
import { once } from '../io/once.ts';
import { retry } from '../io/retry.ts';
import { chunksOf, reading } from '../io/source.ts';
import type { Task } from '../io/task.ts';
import { KIB } from '../io/units.ts';

// More than this, and AlmaLinux's servers reset connections.
const REQUESTS_PER_HOST = 8;
const MOST_ATTEMPTS = 4;
/** Somebody else's mirror may well be down, and must not hold up the run. */
const MIRROR = { attempts: 2, stallMs: 20_000 };

/** Fetches a release's files: each small one once, and never more than eight at a time from one host. */
export class Web {
  readonly #task: Task;
  readonly #login: URL | undefined;
  readonly #slots = once(() => pLimit(REQUESTS_PER_HOST));

  /** The user and password of `login` are sent to its origin, and nowhere else. */
  constructor(task: Task, login?: URL) {
    this.#task = { ...task, network: { ...task.network, attempts: Math.min(task.network.attempts, MOST_ATTEMPTS) } };
    this.#login = login;
  }

  /** A small file. */
  readonly bytes = once((url): Promise<Buffer> => this.#read(this.#task, url));

  readonly bytesFromMirror = once((url): Promise<Buffer> => {
    const { network } = this.#task;
    const limits = {
      attempts: Math.min(network.attempts, MIRROR.attempts),
      stallMs: Math.min(network.stallMs, MIRROR.stallMs),
    };
    return this.#read({ ...this.#task, network: { ...network, ...limits } }, url);
  });

  /** Asks with HEAD. Undefined when the server gives no length. */
  readonly sizeOf = once(async (url): Promise<number | undefined> => {
    const head = (): Promise<HttpResponse> =>
      follow(this.#task, this.#address(url), { method: 'HEAD', name: url, send: this.#send });
    const response = await retry(this.#task, head);
    // Read to its end, which keeps the connection.
    await readAll(response.body);
    const length = response.headers['content-length'];
    return length === undefined ? undefined : Number(length);
  });

  /** A large file. `use` must not wait for another request, which might wait for this one's slot. */
  async stream<T>(url: string, use: (chunks: AsyncIterable<Buffer<ArrayBuffer>>) => Promise<T>): Promise<T> {
    const opening = openUrl(this.#task, this.#address(url), { name: url, send: this.#send });
    return reading(opening, (source) => use(chunksOf(source, 256 * KIB)));
  }

  async #read(task: Task, url: string): Promise<Buffer> {
    const address = this.#address(url);
    return retry(task, async () =>
      readAll((await follow(task, address, { name: url, send: this.#send })).body, `\`${url}\``),
    );
  }

  #address(url: string): URL {
    const address = httpUrl(url);
    if (!address) throw new UserError(`\`${url}\` is not an http or https URL. Correct it.`);
    const { origin, username = '', password = '' } = this.#login ?? {};
    return address.origin === origin ? Object.assign(address, { username, password }) : address;
  }

  /** Holds one of the host's slots until the reply is read or closed. Each hop of a redirect counts for its own host. */
  readonly #send = async (task: Task, outgoing: HttpRequest): Promise<HttpResponse> => {
    const release = await new Promise<() => void>((granted) => {
      void this.#slots(outgoing.url.hostname)(() => new Promise<void>(granted));
    });
    const response = await request(task, outgoing).catch((error: unknown) => {
      release();
      throw error;
    });
    async function* body(): AsyncGenerator<Buffer, void> {
      try {
        yield* response.body;
      } finally {
        release();
      }
    }
    const close = (): void => {
      response.close();
      release();
    };
    return { ...response, body: body(), close };
  };
}
