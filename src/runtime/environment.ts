import { getProxyForUrl } from 'proxy-from-env';
import { UserError } from '../io/errors.ts';
import { httpUrl } from '../io/http.ts';
import type { Environment, Network } from '../io/task.ts';
import { DEFAULT_PROFILE } from '../profile/built-in.ts';
import type { Sandbox } from '../sandbox/index.ts';

const SERVICE_VARIABLE = /^(AWS(?!_SDK_JS_)|OCI|MATTERMOST)_/;

/** GitHub passes an unset secret or variable as an empty string, which means "not given". */
export function readEnvironment(): Environment {
  for (const [name, value] of Object.entries(process.env)) {
    // The AWS SDK reads the process's environment itself, and takes an empty region or profile for a choice.
    if (SERVICE_VARIABLE.test(name) && !value?.trim()) delete process.env[name];
  }
  return Object.fromEntries(
    Object.entries(process.env).flatMap(([name, value]) => (value?.trim() ? [[name, value.trim()]] : [])),
  );
}

/** Starts the sandbox with the listings of a profile. */
export async function startSandboxFor(profile: string | undefined, port?: number): Promise<Sandbox> {
  const [{ startSandbox }, { loadProfile }] = await Promise.all([
    import('../sandbox/index.ts'),
    import('../profile/load.ts'),
  ]);
  const { oracle } = await loadProfile(profile ?? DEFAULT_PROFILE);
  return startSandbox({ listings: oracle?.listings.map(({ name }) => name), port });
}

/** Replaces every real endpoint and credential of this process, so that nothing can fall back to one. */
export function enterSandbox(sandbox: Sandbox): void {
  for (const name of Object.keys(process.env)) if (SERVICE_VARIABLE.test(name)) delete process.env[name];
  Object.assign(process.env, sandbox.env);
}

export function isSandbox(env: Environment): boolean {
  return env.IMAGE_ACTIONS_SANDBOX === 'true';
}

function positive(env: Environment, name: string, fallback: number): number {
  const value = Number(env[name] ?? fallback);
  if (value > 0 && value <= 86_400) return value;
  throw new UserError(`\`${name}\` must be a number above 0 and up to 86400, not \`${env[name]}\`.`);
}

export function networkFrom(env: Environment): Network {
  const direct = isSandbox(env) ? [env.OCI_ENDPOINT, httpUrl(env.MARGO_URL ?? '')?.origin] : [];
  return {
    attempts: Math.ceil(positive(env, 'IMAGE_ACTIONS_ATTEMPTS', 8)),
    stallMs: positive(env, 'IMAGE_ACTIONS_STALL_SECONDS', 60) * 1000,
    proxyFor: (url) => (direct.includes(url) ? '' : getProxyForUrl(url)),
  };
}
