import { messageOf, RequestError, UserError } from '../io/errors.ts';
import { isTransientStatus, retryAfterMs } from '../io/retry.ts';
import type { Environment, Task } from '../io/task.ts';

type Octokit = ReturnType<typeof import('@actions/github').getOctokit>;

interface Refusal {
  status?: number;
  response?: { headers: Record<string, string | undefined>; data?: { message?: string } };
}

export interface GitHub {
  task: Task;
  repository: { owner: string; repo: string };
  /** One attempt at a request. A failure is a `RequestError` that completes "GitHub failed to …". */
  call<T>(purpose: string, request: (octokit: Octokit) => Promise<T>): Promise<T>;
}

function translate(task: Task, purpose: string, error: unknown): RequestError {
  const { status, response } = error as Refusal;
  if (!response || status === undefined) {
    return new RequestError(`GitHub could not be reached to ${purpose}: ${messageOf(error)}.`, { transient: true });
  }
  const pause = retryAfterMs(response.headers['retry-after'], task.clock.now());
  // GitHub answers a request that came too soon with 403, as it does one that is not allowed.
  const transient = isTransientStatus(status) || (status === 403 && pause !== undefined);
  const said = response.data?.message?.replace(/\.$/, '') ?? 'no reason';
  return new RequestError(`GitHub failed to ${purpose}: ${status}, ${said}.`, {
    status,
    transient,
    retryAfterMs: pause,
  });
}

/** The repository is the workflow's own. */
export async function connectGitHub(task: Task, env: Environment, token: string | undefined): Promise<GitHub> {
  const [, owner, repo] = /^([\w.-]+)\/([\w.-]+)$/.exec(env.GITHUB_REPOSITORY ?? '') ?? [];
  if (!owner || !repo) throw new UserError('The repository is not known. Set `GITHUB_REPOSITORY` to `owner/name`.');
  if (!token) throw new UserError('There is no token for GitHub. Give `token`, or set `GITHUB_TOKEN`.');
  task.log.mask(token);
  const octokit = (await import('@actions/github')).getOctokit(token, { baseUrl: env.GITHUB_API_URL });
  octokit.hook.before('request', (options) => {
    options.request = {
      ...options.request,
      signal: AbortSignal.any([task.signal, AbortSignal.timeout(task.network.stallMs)]),
    };
  });
  return {
    task,
    repository: { owner, repo },
    call: (purpose, request) =>
      request(octokit).catch((error: unknown) => {
        task.signal.throwIfAborted();
        throw translate(task, purpose, error);
      }),
  };
}
