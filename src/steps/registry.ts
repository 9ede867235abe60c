import { findLogin } from '../margo/registry/login.ts';
import type { Reference } from '../margo/registry/reference.ts';
import { Repository } from '../margo/registry/repository.ts';
import type { Context } from '../runtime/action.ts';
import { flag, type Values } from '../runtime/inputs.ts';
import { token } from './github-token.ts';

export const registryInputs = {
  plainHttp: flag('Talk to the registry without TLS. One on this machine needs no such leave.'),
  token: {
    ...token,
    description: "The token for GitHub's registry, which no other gets to see. Falls back to `GITHUB_TOKEN`.",
  },
};

export const REGISTRY_ENVIRONMENT = {
  REGISTRY_USERNAME:
    "With `REGISTRY_PASSWORD`. Without them, what `docker login` has stored, and for GitHub's registry `token`.",
};

export async function connectRegistry(
  context: Context,
  reference: Reference,
  inputs: Values<typeof registryInputs>,
  push: boolean,
): Promise<Repository> {
  const login = await findLogin(context.env, reference.host, inputs.token ?? context.env.GITHUB_TOKEN);
  return new Repository(context, reference, { login, plainHttp: inputs.plainHttp, push });
}
