import { RunFailure, refuse } from '../expressions.ts';
import { allows } from '../permissions.ts';
import type { StandIn } from './stand-in.ts';

export const configureAwsCredentials: StandIn = {
  inputs: ['role-to-assume', 'aws-region', 'role-session-name', 'role-duration-seconds', 'audience'],
  run({ run, job, step, env, masker }) {
    const { 'role-to-assume': role, 'aws-region': region } = step.with;
    if (!region) throw new RunFailure('Input required and not supplied: aws-region');
    if (!role) refuse('aws-actions/configure-aws-credentials without "role-to-assume"');
    if (!allows(job.permissions, 'id-token', 'write')) {
      throw new RunFailure('Assuming a role by OIDC needs the permission "id-token: write".');
    }
    const credentials = run.options.roles?.[role];
    if (!credentials) throw new RunFailure(`Could not assume role with OIDC: ${role}`);

    for (const name of ['AWS_ACCESS_KEY_ID', 'AWS_SECRET_ACCESS_KEY', 'AWS_SESSION_TOKEN']) {
      masker.add(credentials[name] ?? '');
    }
    Object.assign(env, credentials, { AWS_REGION: region, AWS_DEFAULT_REGION: region });
  },
};
