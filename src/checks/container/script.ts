import { readFile } from 'node:fs/promises';
import { rootCertificates } from 'node:tls';
import { decodeSegment } from '../../io/download.ts';
import { UserError } from '../../io/errors.ts';
import { type Finished, lastWords } from '../../io/process.ts';
import { readText } from '../../io/text.ts';
import type { Repository } from '../../rpm/package.ts';
import { isEnabled } from '../../rpm/repo-file.ts';
import type { CheckContext } from '../check.ts';
import { sectionFor } from '../shipped.ts';

const FOLDER = '/tmp/image-actions';
const MARKER = 'image-actions-result ';

/** A repository as dnf in a container is told of it. */
export interface DnfRepo {
  id: string;
  /** dnf's own option names. */
  options: Record<string, string>;
}

export function dnfRepo(
  { env, options: { login } }: CheckContext,
  { name, url }: Pick<Repository, 'name' | 'url'>,
): DnfRepo {
  const withLogin = login && URL.canParse(url) && new URL(url).origin === login.origin;
  return {
    id: name.toLowerCase().replace(/[^\w.:-]/g, '-'),
    options: {
      baseurl: url,
      skip_if_unavailable: 'False',
      ...(withLogin && { username: decodeSegment(login.username), password: decodeSegment(login.password) }),
      ...(env.NODE_EXTRA_CA_CERTS && { sslcacert: `${FOLDER}/ca.pem` }),
    },
  };
}

/** The repositories that a fresh system has switched on. Without a package that says so, all. */
export async function enabledRepos(context: CheckContext, arch: string): Promise<Repository[]> {
  const repos = context.target.allRepos(arch);
  if (!context.target.profile.packages) return repos;
  const shipped = await context.shipped(arch);
  return repos.filter(({ name }) => {
    const section = sectionFor(shipped, name);
    return section && isEnabled(section);
  });
}

/** A shell script that runs one of our Python programs, with the Python that dnf itself uses. */
export async function pythonScript(
  { env }: CheckContext,
  program: URL,
  settings: object,
  more: Record<string, string> = {},
): Promise<string> {
  const extra = env.NODE_EXTRA_CA_CERTS;
  const files = {
    ...more,
    'program.py': await readFile(program, 'utf8'),
    'settings.json': JSON.stringify({ ...settings, marker: MARKER }),
    ...(extra && { 'ca.pem': [...rootCertificates, await readText(extra)].join('\n') }),
  };
  return [
    'set -e',
    `mkdir -p ${FOLDER} && cd ${FOLDER}`,
    ...Object.entries(files).map(
      ([name, text]) => `base64 -d >${name} <<'.'\n${Buffer.from(text).toString('base64')}\n.`,
    ),
    'python=/usr/libexec/platform-python',
    '[ -x $python ] || python=/usr/bin/python3',
    'LC_ALL=C.UTF-8 exec $python program.py </dev/null\n',
  ].join('\n');
}

/** What the program reported, one value a line. */
export function repliesOf<T>(finished: Finished): T[] {
  const lines = finished.stdout.toString().split('\n');
  return lines.filter((line) => line.startsWith(MARKER)).map((line) => JSON.parse(line.slice(MARKER.length)) as T);
}

export function noReply(image: string, finished: Finished): UserError {
  return new UserError(
    `The container ended with status ${finished.status} and no result: ${lastWords(finished, 4)} Check that \`${image}\` starts here, and has dnf 4.`,
  );
}
