import { canAccess } from '../io/host-tools.ts';
import { parseKeyValues } from '../io/key-value.ts';
import { readText } from '../io/text.ts';
import { ask, fieldsOf, type Machine, section } from './probe.ts';

const KERNEL = { Machine: '-m', Name: '-s', Release: '-r', Version: '-v', System: '-o' };
const LOCALE = { CountryName: 'country_name', CountryAbbr: 'country_ab2', LangName: 'lang_name', LangAbbr: 'lang_ab' };
const RELEASE = {
  Id: 'ID',
  VersionId: 'VERSION_ID',
  Version: 'VERSION',
  Codename: 'VERSION_CODENAME',
  Family: 'ID_LIKE',
  BuildID: 'BUILD_ID',
  ImageID: 'IMAGE_ID',
  ImageVersion: 'IMAGE_VERSION',
};

type Texts<T> = Partial<Record<keyof T, string>>;

export interface OperatingSystem {
  Timezone?: string;
  Locale?: Texts<typeof LOCALE>;
  Kernel?: Texts<typeof KERNEL>;
  Release?: Texts<typeof RELEASE>;
  UptimeSeconds?: number;
}

async function lookUp<T extends Record<string, string>>(
  keys: T,
  find: (key: string) => Promise<string> | string | undefined,
): Promise<Texts<T>> {
  return Object.fromEntries(
    await Promise.all(Object.entries(keys).map(async ([name, key]) => [name, (await find(key))?.trim()])),
  );
}

async function readLocale(machine: Machine): Promise<Texts<typeof LOCALE>> {
  const field = fieldsOf(await ask(machine, ['locale', '-k', 'LC_ADDRESS'], { localised: true }), '=');
  return lookUp(LOCALE, (key) => field(key)?.replace(/^"|"$/g, ''));
}

async function readRelease(): Promise<Texts<typeof RELEASE>> {
  const path = canAccess('/etc/os-release') ? '/etc/os-release' : '/usr/lib/os-release';
  const { values } = parseKeyValues(await readText(path), path, Object.values(RELEASE));
  return lookUp(RELEASE, (key) => values.get(key)?.value);
}

export function readUptime(machine: Machine): Promise<number | undefined> {
  return section(machine, 'uptime', readText('/proc/uptime').then(Number.parseFloat));
}

export async function readOperatingSystem(machine: Machine): Promise<OperatingSystem> {
  const [zone, Locale, Kernel, Release, UptimeSeconds] = await Promise.all([
    section(machine, 'time zone', ask(machine, ['date', '+%Z'])),
    section(machine, 'locale', readLocale(machine)),
    section(
      machine,
      'kernel',
      lookUp(KERNEL, (option) => ask(machine, ['uname', option])),
    ),
    section(machine, 'release', readRelease()),
    readUptime(machine),
  ]);
  return { Timezone: zone?.trim(), Locale, Kernel, Release, UptimeSeconds };
}
