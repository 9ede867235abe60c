import { createHash, createPublicKey, type KeyObject } from 'node:crypto';
import { existsSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { refuse, UserError } from '../io/errors.ts';
import { httpUrl } from '../io/http.ts';
import { parseKeyValues } from '../io/key-value.ts';
import { privateKeyIn } from '../io/pem.ts';
import type { Environment, Logger } from '../io/task.ts';
import { readText } from '../io/text.ts';
import { nameList } from '../io/units.ts';

export interface OracleSettings {
  user: string;
  tenancy: string;
  fingerprint: string;
  key: KeyObject;
  region: string;
  /** Replaces the origin of every service. */
  endpoint: string | undefined;
  /** These three are empty when the step does not need them. */
  compartmentId: string;
  namespaceName: string;
  bucketName: string;
}

export type Need = 'compartment' | 'bucket';

const NEEDED: Record<Need, string[]> = {
  compartment: ['OCI_COMPARTMENT_ID'],
  bucket: ['OCI_OBJECT_STORAGE_NAMESPACE', 'OCI_OBJECT_STORAGE_BUCKET'],
};

const CONFIG_KEYS: Record<string, string> = {
  user: 'OCI_CLI_USER',
  tenancy: 'OCI_CLI_TENANCY',
  fingerprint: 'OCI_CLI_FINGERPRINT',
  region: 'OCI_CLI_REGION',
  key_file: 'OCI_CLI_KEY_FILE',
  pass_phrase: 'OCI_CLI_PASSPHRASE',
};

const CREDENTIALS = ['OCI_CLI_USER', 'OCI_CLI_TENANCY', 'OCI_CLI_FINGERPRINT', 'OCI_CLI_KEY_CONTENT', 'OCI_CLI_REGION'];

function expandHome(path: string): string {
  return path.startsWith('~/') ? join(homedir(), path.slice(2)) : path;
}

export function hasOracleSettings(env: Environment): boolean {
  return Object.keys(env).some((name) => name.startsWith('OCI_'));
}

/** The OCI CLI's configuration, under the names of the variables that override it. */
async function readConfigFile(env: Environment): Promise<Environment> {
  const path = expandHome(env.OCI_CLI_CONFIG_FILE ?? '~/.oci/config');
  if (!env.OCI_CLI_CONFIG_FILE && !existsSync(path)) return {};
  const lines = (await readText(path)).split('\n');
  const section = (name: string): [string, string][] => {
    let current = '';
    // Other sections become blank lines, so that line numbers stay right.
    const own = lines.map((line) => {
      current = /^\s*\[(.*)\]/.exec(line)?.[1]?.trim() ?? current;
      return current === name ? line : '';
    });
    if (name !== 'DEFAULT' && own.every((line) => line === '')) {
      throw new UserError(`\`${path}\` has no section \`[${name}]\`. Check \`OCI_CLI_PROFILE\`.`);
    }
    const { values, problems } = parseKeyValues(own.join('\n'), path, Object.keys(CONFIG_KEYS));
    // The parser's own words may quote a value.
    refuse(problems.map((problem) => problem.replace(/ sets (`\w+`).*/, ' sets $1 a second time. Remove one.')));
    return [...values].map(([key, { value }]) => [CONFIG_KEYS[key] ?? key, value]);
  };
  return Object.fromEntries([...section('DEFAULT'), ...section(env.OCI_CLI_PROFILE ?? 'DEFAULT')]);
}

/** Keys get pasted with literal `\n`, with spaces for line breaks, in quotes, or with a label after them. */
function loadKey(text: string, passphrase: string | undefined): KeyObject | undefined {
  const key = privateKeyIn(text, passphrase);
  return key?.asymmetricKeyType === 'rsa' ? key : undefined;
}

export function fingerprintOf(key: KeyObject): string {
  const der = createPublicKey(key).export({ type: 'spki', format: 'der' });
  return createHash('md5')
    .update(der)
    .digest('hex')
    .replace(/(..)(?!$)/g, '$1:');
}

export async function readSettings(env: Environment, log: Logger, needs: readonly Need[]): Promise<OracleSettings> {
  const complete = CREDENTIALS.every((name) => env[name]);
  const values: Record<string, string | undefined> = { ...(complete ? {} : await readConfigFile(env)), ...env };
  if (!values.OCI_CLI_KEY_CONTENT && values.OCI_CLI_KEY_FILE) {
    values.OCI_CLI_KEY_CONTENT = await readText(expandHome(values.OCI_CLI_KEY_FILE));
  }
  const value = (name: string): string => values[name] ?? '';
  for (const name of [...CREDENTIALS.slice(0, 4), 'OCI_CLI_PASSPHRASE']) log.mask(value(name));

  const problems: string[] = [];
  const missing = [...CREDENTIALS, ...needs.flatMap((need) => NEEDED[need])].filter((name) => !value(name));
  if (missing.length > 0) {
    problems.push(
      `Oracle needs ${nameList(missing)}, which ${missing.length === 1 ? 'is' : 'are'} not set. Pass secrets and variables in \`env:\`, or give a called workflow \`secrets: inherit\`. To rehearse without an account, use \`sandbox\`.`,
    );
  }
  const expect = (name: string, form: RegExp, example: string): void => {
    if (value(name) && !form.test(value(name))) problems.push(`\`${name}\` must look like \`${example}\`. Correct it.`);
  };
  expect('OCI_CLI_USER', /^ocid1\.\w*user\.[\w.-]+$/, 'ocid1.user.oc1..…');
  expect('OCI_CLI_TENANCY', /^ocid1\.tenancy\.[\w.-]+$/, 'ocid1.tenancy.oc1..…');
  expect('OCI_COMPARTMENT_ID', /^ocid1\.(compartment|tenancy)\.[\w.-]+$/, 'ocid1.compartment.oc1..…');
  expect('OCI_CLI_REGION', /^[a-z]+(-[a-z0-9]+)+$/i, 'us-ashburn-1');
  if (value('OCI_ENDPOINT') && !httpUrl(value('OCI_ENDPOINT')))
    problems.push('`OCI_ENDPOINT` must be an http or https URL.');

  const key = loadKey(value('OCI_CLI_KEY_CONTENT'), values.OCI_CLI_PASSPHRASE);
  if (value('OCI_CLI_KEY_CONTENT') && !key) {
    problems.push(
      'The API key (`OCI_CLI_KEY_CONTENT`) is not a private RSA key in PEM form. Paste the whole file with its BEGIN and END lines; for an encrypted key, set `OCI_CLI_PASSPHRASE`.',
    );
  }
  if (!key || problems.length > 0) throw new UserError(...problems);
  return {
    user: value('OCI_CLI_USER'),
    tenancy: value('OCI_CLI_TENANCY'),
    fingerprint: value('OCI_CLI_FINGERPRINT').toLowerCase(),
    key,
    region: value('OCI_CLI_REGION').toLowerCase(),
    endpoint: httpUrl(value('OCI_ENDPOINT'))?.origin,
    compartmentId: value('OCI_COMPARTMENT_ID'),
    namespaceName: value('OCI_OBJECT_STORAGE_NAMESPACE'),
    bucketName: value('OCI_OBJECT_STORAGE_BUCKET'),
  };
}
