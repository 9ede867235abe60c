import { randomBytes } from 'node:crypto';
import { UserError } from '../../io/errors.ts';
import { HASHED, LOCKED } from '../template/content-checks.ts';
import type { User } from '../template/schema.ts';
import type { Tree } from '../tree.ts';
import type { Workshop } from '../workshop.ts';

const SETTINGS: Record<string, string> = { sha512: '$6$', sha256: '$5$', bcrypt: '$2b$12$', yescrypt: '$y$j9T$' };

/** By the host's crypt(3), which Perl has. The image's own tools do not know every algorithm. */
async function hashOf(workshop: Workshop, { name, password, hash_algo: algorithm }: User): Promise<string> {
  if (!password || HASHED.test(password) || LOCKED.test(password)) return password || '*';
  // The last character of a salt carries spare bits, which some algorithms want to be zero.
  const salt = `${randomBytes(16).toString('base64').replaceAll('+', '.').slice(0, 21)}.`;
  const input = `${SETTINGS[algorithm || 'sha512']}${salt}\n${password}\n`;
  const hash = await workshop.run('perl', ['-e', 'chomp(($salt, $word) = <STDIN>); print crypt($word, $salt)'], {
    input,
  });
  if (HASHED.test(hash)) return hash;
  throw new UserError(
    `This machine cannot hash the password of \`${name}\` with ${algorithm}. Give the hash, or use sha512.`,
  );
}

async function namesIn(tree: Tree, path: string): Promise<string[]> {
  return (await tree.read(path).catch(() => '')).toString().match(/^[^:\n]+/gm) ?? [];
}

/** A user that a package has made, such as root, is changed and keeps what the template does not name. */
export async function addUser(workshop: Workshop, user: User): Promise<void> {
  const { tree } = workshop;
  const { name, password, groups = [], home, passwordMaxAge } = user;
  const call = { purpose: `set up the user \`${name}\`` };
  const exists = (await namesIn(tree, '/etc/passwd')).includes(name);
  const known = await namesIn(tree, '/etc/group');
  for (const group of groups.filter((each) => !known.includes(each))) await workshop.inside(['groupadd', group], call);

  const shell = user.startupScript ?? user.shell ?? (exists || !tree.has('/bin/bash') ? undefined : '/bin/bash');
  const options = [
    ...(shell ? ['--shell', shell] : []),
    ...(home ? ['--home', home, ...(exists ? ['--move-home'] : [])] : []),
    ...(groups.length > 0 ? ['--groups', groups.join(), ...(exists ? ['--append'] : [])] : []),
  ];
  const ownGroup = [...known, ...groups].includes(name) ? ['--gid', name] : [];
  if (!exists) await workshop.inside(['useradd', '--create-home', ...ownGroup, ...options, name], call);
  else if (options.length > 0) await workshop.inside(['usermod', ...options, name], call);
  if (!exists || password !== undefined)
    await workshop.inside(['chpasswd', '--encrypted'], { ...call, input: `${name}:${await hashOf(workshop, user)}\n` });
  if (passwordMaxAge !== undefined) await workshop.inside(['chage', '--maxdays', String(passwordMaxAge), name], call);
  if (user.sudo) {
    // sudo skips a file with a dot in its name, and has no password to ask of a user whose password is locked.
    await tree.write(
      `/etc/sudoers.d/${name.replaceAll('.', '_')}`,
      `${name} ALL=(ALL:ALL) ${password && !LOCKED.test(password) ? '' : 'NOPASSWD: '}ALL\n`,
      0o440,
    );
  }
}

/** After the files and the commands, which may bring the program. */
export function missingShells(tree: Tree, users: readonly User[]): string[] {
  return users.flatMap(({ name, shell, startupScript = shell }) =>
    startupScript && !tree.has(startupScript)
      ? `\`${name}\` is to log in to \`${startupScript}\`, which the image does not have. Install or add it.`
      : [],
  );
}
