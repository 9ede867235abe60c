import { RequestError, UserError } from '../../io/errors.ts';
import { type HttpRequest, httpUrl, isLoopback, readAll, request } from '../../io/http.ts';
import { isTransientStatus, retry, retryAfterMs } from '../../io/retry.ts';
import type { Task } from '../../io/task.ts';
import type { Login } from './login.ts';
import type { Reference } from './reference.ts';

const MOST_REDIRECTS = 10;

export interface Access {
  login: Login | undefined;
  plainHttp: boolean;
  push: boolean;
}

export interface Reply {
  status: number;
  headers: Record<string, string | undefined>;
  body: Buffer;
  /** Where it came from, after any redirects. */
  url: URL;
}

export function jsonOf({ body }: Pick<Reply, 'body'>): Record<string, unknown> {
  try {
    return Object(JSON.parse(body.toString()));
  } catch {
    return {};
  }
}

/** Requests to one repository of a registry, with its login, its redirects and retries. */
export class Session {
  readonly #task: Task;
  readonly #reference: Reference;
  readonly #access: Access;
  #origin: string;
  #authorization: string | undefined;

  constructor(task: Task, reference: Reference, access: Access) {
    const { scheme = access.plainHttp ? 'http' : 'https', host } = reference;
    this.#task = task;
    this.#reference = reference;
    this.#access = { ...access, plainHttp: access.plainHttp || scheme === 'http' };
    this.#origin = new URL(`${scheme}://${host === 'docker.io' ? 'registry-1.docker.io' : host}`).origin;
    task.log.mask(access.login?.password ?? '');
  }

  /** The URL of a path in the repository, such as `tags/list`. */
  url(path: string): URL {
    return new URL(`/v2/${this.#reference.name}/${path}`, this.#origin);
  }

  /** Where a reply points to. Plain HTTP is not entered from outside this machine unless it was asked for. */
  follow(location: string, from: URL): URL {
    const url = URL.canParse(location, from.href) ? httpUrl(new URL(location, from).href) : undefined;
    if (url && (url.protocol === 'https:' || this.#access.plainHttp || (isLoopback(url) && isLoopback(from))))
      return url;
    throw new UserError(
      `\`${this.#reference.host}\` points to an address without HTTPS. If that is intended, set \`plain-http\`.`,
    );
  }

  async #exchange(call: HttpRequest): Promise<Reply> {
    const response = await request(this.#task, call);
    return { ...response, body: await readAll(response.body, `A reply of \`${call.url.host}\``), url: call.url };
  }

  #failure(purpose: string, reply: Reply): RequestError {
    const { status, headers } = reply;
    const { errors } = jsonOf(reply);
    const said = Array.isArray(errors)
      ? errors
          .map((error) => error?.message ?? error?.code)
          .join('; ')
          .slice(0, 300)
      : '';
    const login = this.#access.login
      ? 'Check the login and its rights; on GitHub the job needs `packages: write` or `read`.'
      : 'Set `REGISTRY_USERNAME` and `REGISTRY_PASSWORD`.';
    const remedy = status === 401 || status === 403 ? ` ${login}` : status === 404 ? ' Check the name.' : '';
    const message = `\`${this.#reference.host}\` failed to ${purpose}: ${status}${said && `, ${said}`}.${remedy}`;
    return new RequestError(message, {
      status,
      transient: isTransientStatus(status),
      retryAfterMs: retryAfterMs(headers['retry-after'], this.#task.clock.now()),
    });
  }

  /** The header that answers a challenge, if there is one. */
  async #answer({ headers, url }: Reply): Promise<string | undefined> {
    const { login, push } = this.#access;
    const challenge = headers['www-authenticate'] ?? '';
    const basic = login && `Basic ${Buffer.from(`${login.username}:${login.password}`).toString('base64')}`;
    if (!/^bearer /i.test(challenge)) return basic;
    const field = (name: string): string | undefined =>
      new RegExp(`\\b${name}=(?:"([^"]*)"|([^\\s,]*))`, 'i').exec(challenge)?.slice(1).join('');
    const realm = this.follow(field('realm') ?? '', url);
    if (field('service')) realm.searchParams.set('service', field('service') ?? '');
    realm.searchParams.set('scope', `repository:${this.#reference.name}:${push ? 'pull,push' : 'pull'}`);
    const reply = await this.#exchange({ method: 'GET', url: realm, headers: basic ? { authorization: basic } : {} });
    const { token, access_token: issued = token } = jsonOf(reply);
    if (reply.status !== 200 || typeof issued !== 'string' || !/^[!-~]+$/.test(issued))
      throw this.#failure('log us in', reply);
    this.#task.log.mask(issued);
    return `Bearer ${issued}`;
  }

  /** A registry on this machine may do without TLS, as it may for docker. */
  async #reach(call: HttpRequest): Promise<Reply> {
    try {
      return await this.#exchange(call);
    } catch (error) {
      const plain = error instanceof RequestError && /EPROTO|WRONG_VERSION/.test(error.failure.code ?? '');
      if (!plain || this.#reference.scheme || call.url.origin !== this.#origin || !isLoopback(call.url)) throw error;
      this.#origin = this.#origin.replace('https:', 'http:');
      return this.#exchange({ ...call, url: new URL(call.url.pathname + call.url.search, this.#origin) });
    }
  }

  /** One attempt. Any status from 300 up that is no redirect is an error. `purpose` completes "failed to …". */
  async once(purpose: string, call: HttpRequest): Promise<Reply> {
    let { url } = call;
    let challenged = false;
    for (let hop = 0; hop <= MOST_REDIRECTS; hop++) {
      const authorization = url.origin === this.#origin ? this.#authorization : undefined;
      const reply = await this.#reach({
        ...call,
        url,
        headers: { ...call.headers, ...(authorization && { authorization }) },
      });
      url = reply.url;
      if (reply.status < 300) return reply;
      if (reply.status < 400 && reply.headers.location) url = this.follow(reply.headers.location, url);
      else if (reply.status === 401 && url.origin === this.#origin && !challenged) {
        challenged = true;
        this.#authorization = await this.#answer(reply);
        if (!this.#authorization) throw this.#failure(purpose, reply);
      } else throw this.#failure(purpose, reply);
    }
    throw new UserError(`\`${this.#reference.host}\` redirects more than ${MOST_REDIRECTS} times. Check the address.`);
  }

  send(purpose: string, call: HttpRequest): Promise<Reply> {
    return retry(this.#task, () => this.once(purpose, call));
  }
}
