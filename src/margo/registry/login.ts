import { join } from 'node:path';
import { UserError } from '../../io/errors.ts';
import type { Environment } from '../../io/task.ts';
import { readText } from '../../io/text.ts';

const GITHUB_REGISTRY = 'ghcr.io';

export interface Login {
  username: string;
  password: string;
}

/** What `docker login` has stored in the clear. A credential helper is not asked. */
async function fromDocker({ DOCKER_CONFIG, HOME = '' }: Environment, host: string): Promise<Login | undefined> {
  const config = await readText(join(DOCKER_CONFIG ?? join(HOME, '.docker'), 'config.json'))
    .then(JSON.parse)
    .catch(() => undefined);
  const auth = config?.auths?.[host === 'docker.io' ? 'https://index.docker.io/v1/' : host]?.auth;
  const [, username, password] =
    /^(.*?):(.+)$/s.exec(typeof auth === 'string' ? Buffer.from(auth, 'base64').toString() : '') ?? [];
  return password ? { username: username ?? '', password } : undefined;
}

/** GitHub's token is shown to GitHub's registry alone. */
export async function findLogin(env: Environment, host: string, token: string | undefined): Promise<Login | undefined> {
  const { REGISTRY_USERNAME: username, REGISTRY_PASSWORD: password } = env;
  if (username && password) return { username, password };
  if (username || password)
    throw new UserError('`REGISTRY_USERNAME` and `REGISTRY_PASSWORD` belong together. Set both, or neither.');
  return (
    (await fromDocker(env, host)) ??
    (host === GITHUB_REGISTRY && token ? { username: env.GITHUB_ACTOR ?? 'token', password: token } : undefined)
  );
}
