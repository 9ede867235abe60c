import { existsSync } from 'node:fs';
import type { Findings } from '../../io/findings.ts';
import type { Path } from '../../io/schema-problems.ts';
import { splitVersion } from '../packages/installed.ts';
import { localPath } from './recipe.ts';
import { PLACEHOLDER, type Repository, type SystemConfig, type Template } from './schema.ts';

export const TRUSTED = '[trusted=yes]';
export const HASH_ALGORITHMS = ['sha512', 'sha256', 'bcrypt', 'yescrypt'];
export const HASHED = /^\$[0-9a-z]{1,2}\$[^\s:]{16,}$/;
/** As `/etc/shadow` says that no password opens an account. */
export const LOCKED = /^(\*|!!?|!\$[^\s:]+)$/;
const TEMPORARY = /^\/(run|tmp|var\/tmp)(\/|$)/;
const IDENTITY = /^\/etc\/(machine-id|ssh\/ssh_host_\w+_key(\.pub)?)$/;

export function keysOf({ pkey, pkeys = [] }: Repository): string[] {
  return [...(pkey ? [pkey] : []), ...pkeys];
}

function checkFile(findings: Findings, at: Path, path: string): void {
  findings.obstacle(
    !existsSync(path),
    at,
    `\`${path}\` does not exist. Create it before the build, or correct the path.`,
  );
}

function checkPlaceholder(findings: Findings, at: Path, value: string | undefined): void {
  findings.obstacle(
    PLACEHOLDER.test(value ?? ''),
    at,
    `\`${value}\` is a placeholder. Replace it, or remove the entry.`,
  );
}

function checkUsers({ users = [] }: SystemConfig, findings: Findings): void {
  for (const [index, { name, password, hash_algo: algorithm, groups = [], shell, startupScript }] of users.entries()) {
    const at = (...rest: PropertyKey[]): Path => ['systemConfig', 'users', index, ...rest];
    findings.warning(
      password === '',
      at('password'),
      `\`${name}\` has an empty password, so logging in with a password is locked.`,
    );
    findings.error(/[\n\0]/.test(password ?? ''), at('password'), 'A password is one line. Remove the line break.');
    findings.obstacle(
      algorithm && !HASH_ALGORITHMS.includes(algorithm),
      at('hash_algo'),
      `\`${algorithm}\` is not supported. Use one of ${HASH_ALGORITHMS.join(', ')}.`,
    );
    findings.error(
      shell && startupScript,
      at('startupScript'),
      '`startupScript` takes the place of `shell`. Give only one of them.',
    );
    checkPlaceholder(findings, at('password'), password);
    findings.error(
      /^\$[0-9a-z]{1,2}\$/.test(password ?? '') && !HASHED.test(password ?? ''),
      at('password'),
      'The password begins as a hash does, and is none. Give the whole hash.',
    );
    for (const [position, group] of groups.entries()) checkPlaceholder(findings, at('groups', position), group);
  }
}

function checkSigning({ immutability }: SystemConfig, templatePath: string, hasKey: boolean, findings: Findings): void {
  const at = ['systemConfig', 'immutability'];
  const { enabled, ...files } = immutability ?? {};
  const given = Object.entries<string>(files);
  findings.error(
    given.length % 3 !== 0,
    at,
    'Signing needs `secureBootDBKey`, `secureBootDBCrt` and `secureBootDBCer`. Give all three, or none.',
  );
  findings.error(
    given.length > 0 && !enabled,
    at,
    'The Secure Boot keys count only with immutability. Set `enabled: true`, or remove them.',
  );
  for (const [key, path] of given) {
    if (key !== 'secureBootDBKey' || !hasKey) checkFile(findings, [...at, key], localPath(templatePath, path));
  }
}

function checkRepository(repository: Repository, at: Path, findings: Findings): void {
  const { codename, url, path, pkey, pkeys = [] } = repository;
  const keys = keysOf(repository);
  findings.error(!url === !path, at, `The repository \`${codename}\` needs exactly one of \`url\` and \`path\`.`);
  findings.obstacle(
    keys.length === 0,
    at,
    `The repository \`${codename}\` has no key, so it cannot be verified. Give \`pkey\`; \`${TRUSTED}\` does without.`,
  );
  findings.warning(
    keys.includes(TRUSTED),
    [...at, 'pkey'],
    `The repository \`${codename}\` is used without checking its signatures.`,
  );
  checkPlaceholder(findings, [...at, 'url'], url);
  if (path) checkFile(findings, [...at, 'path'], path);
  for (const [place, key] of [
    [['pkey'], pkey] as const,
    ...pkeys.map((each, index) => [['pkeys', index], each] as const),
  ]) {
    checkPlaceholder(findings, [...at, ...place], key);
    if (key && /^(file:\/\/)?\//.test(key)) checkFile(findings, [...at, ...place], key.replace('file://', ''));
  }
}

/** apt's preferences tell repositories apart only by their host. */
export function originOf({ url }: Repository): string {
  return url && URL.canParse(url) ? new URL(url).hostname : '';
}

function checkFamily(repositories: Repository[], family: 'deb' | 'rpm', findings: Findings): void {
  const rules = ({ priority, allowPackages }: Repository): string =>
    JSON.stringify([priority || 0, allowPackages ?? []]);
  for (const [index, repository] of repositories.entries()) {
    const at = ['packageRepositories', index];
    const rival =
      family === 'deb' &&
      repositories
        .slice(0, index)
        .find((other) => originOf(other) === originOf(repository) && rules(other) !== rules(repository));
    findings.obstacle(
      rival,
      at,
      `\`priority\` and \`allowPackages\` hold for a whole host, and another repository on \`${originOf(repository) || 'this machine'}\` has other ones. Make them the same.`,
    );
    findings.warning(
      family === 'deb' && repository.allowPackages?.some((name) => splitVersion(name)[1]),
      [...at, 'allowPackages'],
      'For apt, `allowPackages` goes by name alone. Pin the version in `packages`.',
    );
    findings.warning(
      family === 'rpm' && repository.component,
      [...at, 'component'],
      'An RPM repository has no components, so all of it is used.',
    );
  }
}

/** The users, files and repositories, as the template itself has them. `hasKey` when the signing key comes from elsewhere. */
export function checkContent(
  template: Template,
  { path, family, hasKey }: { path: string; family?: 'deb' | 'rpm'; hasKey: boolean },
  findings: Findings,
): void {
  const { systemConfig: system = {}, packageRepositories: repositories = [] } = template;
  checkUsers(system, findings);
  checkSigning(system, path, hasKey, findings);
  for (const [index, { local, final }] of (system.additionalFiles ?? []).entries()) {
    const at = ['systemConfig', 'additionalFiles', index];
    checkFile(findings, [...at, 'local'], localPath(path, local));
    findings.warning(
      TEMPORARY.test(final),
      [...at, 'final'],
      `\`${final}\` is there for the commands, and is removed after them.`,
    );
    findings.obstacle(
      IDENTITY.test(final),
      [...at, 'final'],
      `\`${final}\` would be the same on every machine, so it is made at the first boot. Remove the entry.`,
    );
  }
  findings.obstacle(
    system.initramfs?.template,
    ['systemConfig', 'initramfs', 'template'],
    '`initramfs.template` cannot be honoured: it describes an installer, and none is built. Remove it.',
  );
  for (const [index, repository] of repositories.entries())
    checkRepository(repository, ['packageRepositories', index], findings);
  if (family) checkFamily(repositories, family, findings);
}
