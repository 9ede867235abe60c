const SECRETS = [
  'OCI_CLI_USER',
  'OCI_CLI_TENANCY',
  'OCI_CLI_FINGERPRINT',
  'OCI_CLI_KEY_CONTENT',
  'OCI_COMPARTMENT_ID',
  'OCI_OBJECT_STORAGE_NAMESPACE',
  'MATTERMOST_WEBHOOK_URL',
];

export const pick = (env, names) => Object.fromEntries(names.map((name) => [name, env[name]]));

/** A repository's settings for the Oracle workflow, and a runner that reaches the sandbox in place of Oracle. */
export function oracleSettings({ env }) {
  return {
    secrets: pick(env, SECRETS),
    vars: pick(env, ['OCI_CLI_REGION', 'OCI_OBJECT_STORAGE_BUCKET', 'MATTERMOST_CHANNEL']),
    env: pick(env, ['OCI_ENDPOINT']),
  };
}
