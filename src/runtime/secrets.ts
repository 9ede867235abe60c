import type { Environment } from '../io/task.ts';

const SECRET_VARIABLES = [
  'AWS_ACCESS_KEY_ID',
  'AWS_SECRET_ACCESS_KEY',
  'AWS_SESSION_TOKEN',
  'OCI_CLI_USER',
  'OCI_CLI_TENANCY',
  'OCI_CLI_FINGERPRINT',
  'OCI_CLI_KEY_CONTENT',
  'OCI_CLI_PASSPHRASE',
  'MATTERMOST_WEBHOOK_URL',
  'SECURE_BOOT_DB_KEY',
  'REGISTRY_PASSWORD',
];

// Hiding a placeholder such as `test` would cut holes into unrelated names, and GitHub would drop the outputs.
const SHORTEST = 8;

/** Values that must not be shown. GitHub masks them too, but a terminal does not, and neither do outputs. */
export class Secrets {
  readonly #values = new Set<string>();
  readonly #announce: (secret: string) => void;

  constructor(announce: (secret: string) => void) {
    this.#announce = announce;
  }

  add(secret: string): void {
    for (const line of secret.split(/\r?\n|\\n/).map((text) => text.trim())) {
      if (line.length < SHORTEST || line.startsWith('-----') || this.#values.has(line)) continue;
      this.#values.add(line);
      this.#announce(line);
    }
  }

  addFrom(env: Environment): void {
    for (const name of SECRET_VARIABLES) this.add(env[name] ?? '');
  }

  /** A copy of text or plain data with every secret replaced. */
  redact<T>(data: T): T {
    const hide = (text: string): string =>
      [...this.#values].reduce((rest, secret) => rest.replaceAll(secret, '***'), text);
    return JSON.parse(JSON.stringify(data, (_, value: unknown) => (typeof value === 'string' ? hide(value) : value)));
  }
}
