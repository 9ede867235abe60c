import { readFile } from 'node:fs/promises';
import { parseKeyValues } from '../../io/key-value.ts';
import { runProgram } from '../../io/process.ts';
import type { Environment, Task } from '../../io/task.ts';

export interface HostApt {
  /** The host's mirrors, by the suffix of the suite: none, `-updates` or `-security`. */
  mirrors: [suffix: string, url: string][];
  options: string[];
}

/** Each line of `listing` is a URL, a suite, a component and an origin. The origin is known only after `apt-get update`. */
export function chooseMirrors(listing: string, id: string, codename: string): HostApt['mirrors'] {
  const rows = listing.split('\n').map((line) => line.split(' '));
  return ['', '-updates', '-security'].flatMap((suffix): HostApt['mirrors'] => {
    // Other people's repositories use the same suite and component.
    const candidates = rows.filter(([, suite, component]) => suite === codename + suffix && component === 'main');
    const own =
      candidates.find((row) => row[3]?.toLowerCase() === id) ??
      candidates.find(([url = '']) => url.includes(id)) ??
      candidates[0];
    return own?.[0] ? [[suffix, own[0]]] : [];
  });
}

/** A list of mirrors in a file, as GitHub's runners have it, would be missing from the image. */
async function plainUrl(url: string): Promise<string> {
  const list = /^mirror\+file:(.*?)\/?$/.exec(url)?.[1];
  return (list && /^https?:\S+/m.exec(await readFile(list, 'utf8').catch(() => ''))?.[0]) || url;
}

/** How the host's apt reaches the network, and its mirrors if the host runs the distribution `id`. */
export async function readHostApt(task: Task, env: Environment, id: string | undefined): Promise<HostApt> {
  const ask = async (program: string, ...args: string[]): Promise<string> =>
    (await runProgram(task, program, args, { env })).stdout.toString();
  const options = (await ask('apt-config', 'dump')).match(/^Acquire::(https?::|Check-|Retries|ForceIPv).*$/gim) ?? [];
  const { values } = parseKeyValues(await readFile('/etc/os-release', 'utf8').catch(() => ''), '', [
    'ID',
    'VERSION_CODENAME',
  ]);
  if (!id || values.get('ID')?.value !== id) return { mirrors: [], options };
  const format = ['--format', '$(REPO_URI) $(RELEASE) $(COMPONENT) $(ORIGIN)', 'Identifier: Packages'];
  const listing = `${await ask('apt-get', 'indextargets', ...format)}\n${await ask('apt-get', 'indextargets', '--no-release-info', ...format)}`;
  const found = chooseMirrors(listing, id, values.get('VERSION_CODENAME')?.value ?? '');
  const mirrors = await Promise.all(
    found.map(async ([suffix, url]): Promise<[string, string]> => [suffix, await plainUrl(url)]),
  );
  return {
    mirrors: mirrors[0]?.[0] === '' ? mirrors : [],
    options: [...options, 'Dir::Etc::netrcparts "/etc/apt/auth.conf.d";'],
  };
}
