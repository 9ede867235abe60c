import { resolve } from 'node:path';
import { scratchFolder } from './scratch.ts';

/** `undefined` removes a variable that would otherwise be set. */
export type Environment = Record<string, string | undefined>;

export const repositoryRoot = resolve(import.meta.dirname, '../../..');

/** Nothing else is inherited, so a developer's credentials and proxy never reach the code under test. */
export function cleanEnvironment(): Environment {
  return { PATH: process.env.PATH, HOME: scratchFolder(), AWS_EC2_METADATA_DISABLED: 'true' };
}

export function runnerEnvironment(workspace: string): Environment {
  return {
    ...cleanEnvironment(),
    CI: 'true',
    GITHUB_ACTIONS: 'true',
    GITHUB_ACTOR: 'release-manager',
    GITHUB_EVENT_NAME: 'push',
    GITHUB_JOB: 'test',
    GITHUB_REF: 'refs/heads/main',
    GITHUB_REF_NAME: 'main',
    GITHUB_REF_TYPE: 'branch',
    GITHUB_REPOSITORY: 'example/images',
    GITHUB_REPOSITORY_OWNER: 'example',
    GITHUB_RUN_ATTEMPT: '1',
    GITHUB_RUN_ID: '4242',
    GITHUB_RUN_NUMBER: '7',
    GITHUB_SERVER_URL: 'https://github.com',
    GITHUB_SHA: '0123456789abcdef0123456789abcdef01234567',
    GITHUB_WORKFLOW: 'Test',
    GITHUB_WORKSPACE: workspace,
    RUNNER_ARCH: process.arch.toUpperCase(),
    RUNNER_OS: 'Linux',
    RUNNER_TEMP: scratchFolder(),
  };
}

/** The `github` or `runner` context. Their properties mirror the variables of the same name. */
export function contextOf(name: 'github' | 'runner', env: Environment): Record<string, string> {
  const prefix = `${name.toUpperCase()}_`;
  const context: Record<string, string> = name === 'github' ? { token: 'ghs_testOnlyToken' } : {};
  for (const [key, value] of Object.entries(env)) {
    if (key.startsWith(prefix) && value !== undefined) context[key.slice(prefix.length).toLowerCase()] = value;
  }
  return context;
}
