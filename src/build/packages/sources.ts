import { follow, secretsOf } from '../../io/download.ts';
import { together, UserError } from '../../io/errors.ts';
import { httpUrl, readAll } from '../../io/http.ts';
import { retry } from '../../io/retry.ts';
import type { Environment, Task } from '../../io/task.ts';
import { decodeText, readBytes } from '../../io/text.ts';
import { MIB } from '../../io/units.ts';
import type { Order, Source } from '../order.ts';
import { keysOf, originOf, TRUSTED } from '../template/content-checks.ts';
import type { Recipe } from '../template/recipe.ts';
import type { Repository } from '../template/schema.ts';
import { readHostApt } from './host-apt.ts';

export const KEYRINGS = '/usr/share/keyrings';
export const ARMOUR = '-----BEGIN PGP PUBLIC KEY BLOCK-----';

/** In place of the distribution's own. */
export interface Mirror {
  /** For apt, each may be followed by a suite. */
  urls: string[];
  keys?: string[];
}

async function readKey(task: Task, location: string): Promise<string> {
  const url = httpUrl(location);
  const path = location.replace(/^file:\/\//, '');
  const bytes = url
    ? await retry(task, async () => readAll((await follow(task, url)).body))
    : await readBytes(path, 32 * MIB);
  // 6 is the packet of a public key, in the old and the new form of its tag.
  if ([0x98, 0x99, 0x9a, 0xc6].includes(bytes[0] ?? 0)) return bytes.toString('base64');
  const armoured = decodeText(bytes).match(
    /-----BEGIN PGP PUBLIC KEY BLOCK-----[\s\S]*?-----END PGP PUBLIC KEY BLOCK-----/g,
  );
  if (armoured) return Buffer.from(`${armoured.join('\n')}\n`).toString('base64');
  throw new UserError(`\`${url ? url.origin + url.pathname : path}\` is no OpenPGP public key. Check the address.`);
}

function readKeys(task: Task, locations: readonly string[]): Promise<string[]> {
  return together(locations.map((location) => readKey(task, location)));
}

async function extraSource(task: Task, repository: Repository, index: number): Promise<Source> {
  const { codename, url, path, component, priority = 0, allowPackages = [] } = repository;
  const keys = keysOf(repository);
  return {
    id: `${index + 1}-${codename.replace(/[^\w-]/g, '_')}`,
    url: url ?? `file://${path}`,
    suite: codename,
    components: component?.match(/\S+/g) ?? ['main'],
    keys: keys.includes(TRUSTED) ? [] : await readKeys(task, keys),
    extra: { origin: originOf(repository), priority, allowed: allowPackages },
  };
}

/** Where the packages come from. The keys are fetched here, so that root needs to fetch nothing but packages. */
export async function findSources(
  task: Task,
  env: Environment,
  recipe: Recipe,
  { mirror, native }: { mirror: Mirror | undefined; native: boolean },
): Promise<Pick<Order, 'sources' | 'aptOptions'>> {
  const { family, suite, components, archive, url, keys: ownKeys } = recipe.target;
  // Ubuntu keeps other architectures on other servers.
  const host =
    family === 'deb'
      ? await readHostApt(task, env, native && !mirror ? archive?.id : undefined)
      : { mirrors: [], options: [] };
  const places: [url: string | undefined, suite: string][] = mirror
    ? mirror.urls.map((line) => [line.split(/\s+/)[0], line.split(/\s+/)[1] ?? suite])
    : host.mirrors.length > 0
      ? host.mirrors.map(([suffix, each]) => [each, suite + suffix])
      : [url, ...recipe.target['more-urls']].map((each) => [each, suite]);
  for (const each of [...places.map(([place]) => place), ...recipe.repositories.map((repository) => repository.url)]) {
    const parsed = httpUrl(each ?? '');
    for (const secret of parsed ? [parsed.password, ...secretsOf(parsed)] : []) task.log.mask(secret);
  }
  const locations = mirror?.keys?.length
    ? mirror.keys
    : [...ownKeys, ...(archive ? [`${KEYRINGS}/${archive.keyring}`] : [])];
  if (locations.length === 0 || (!archive && places[0]?.[0] === undefined)) {
    throw new UserError(`The target \`${recipe.dist}\` needs a \`url\` and \`keys\`, or an \`archive\`. Add them.`);
  }
  const [keys, extras] = await together([
    readKeys(task, locations),
    together(recipe.repositories.map((each, index) => extraSource(task, each, index))),
  ]);
  const own = places.map(
    ([each, name], index): Source => ({
      id: `base-${index + 1}`,
      url: each,
      suite: name,
      components,
      keys,
      foreignKeys: !archive || Boolean(mirror?.keys?.length),
    }),
  );
  return { sources: [...own, ...extras], aptOptions: host.options };
}
