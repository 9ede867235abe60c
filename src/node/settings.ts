import { join } from 'node:path';
import { refuse, together, UserError } from '../io/errors.ts';
import { exists } from '../io/files.ts';
import { httpsUrl } from '../io/http.ts';
import { valueLines } from '../io/key-value.ts';
import type { Logger } from '../io/task.ts';
import { readText } from '../io/text.ts';
import type { Loki } from './loki.ts';

export const CONFIG_DIRECTORY = '/etc/edge-node/metrics';
const LOG_DIRECTORY = '/var/log/edge-node';

export interface Given {
  endpoint?: URL;
  token?: string;
  groupId?: string;
  configDirectory: string;
  stateDirectory?: string;
}

export function placesOf({
  configDirectory,
  stateDirectory,
}: Given): Record<'disabled' | 'machineId' | 'log' | 'audit', string> {
  return {
    disabled: join(configDirectory, 'disabled'),
    machineId: join(stateDirectory ?? configDirectory, 'machine_id'),
    log: join(stateDirectory ?? LOG_DIRECTORY, 'reporting.log'),
    audit: join(stateDirectory ?? LOG_DIRECTORY, 'reporting-audit.log'),
  };
}

/** The value in a file that holds one. Undefined if it is absent or empty. */
export async function readValue(path: string): Promise<string | undefined> {
  if (!(await exists(path))) return undefined;
  const [first, ...rest] = valueLines(await readText(path, { verbatim: true }));
  const other = rest.find(({ value }) => value !== first?.value);
  if (other) throw new UserError(`\`${path}\` line ${other.line} holds a second value. Keep one.`);
  return first?.value;
}

/** Takes what was not given from the device's files. Without an endpoint there is no `loki`. */
export async function readSettings(given: Given, log: Logger): Promise<{ loki?: Loki; groupId: string }> {
  const file = (name: string): string => join(given.configDirectory, name);
  const [address, groupId = ''] = await together([
    given.endpoint?.href ?? readValue(file('endpoint')),
    given.groupId ?? readValue(file('group_id')),
  ]);
  const token = given.token ?? (address && (await readValue(file('token'))));
  for (const secret of [token ?? '', token?.slice(token.indexOf(':') + 1) ?? '']) log.mask(secret);
  if (!address) {
    if (token) log.warn('There is a `token` and no `endpoint`, so nothing is sent.');
    return { groupId };
  }
  const endpoint = httpsUrl(address);
  const missing = (input: string, name: string): string =>
    `There is an endpoint, and no \`${input}\`. Give it, or put it in \`${file(name)}\`.`;
  refuse([
    ...(endpoint ? [] : [`\`${file('endpoint')}\` must hold an https URL without a user or password. Correct it.`]),
    ...(groupId ? [] : [missing('group-id', 'group_id')]),
    ...(token ? [] : [missing('token', 'token')]),
    ...(!token || /^[^:]{1,256}:.{1,256}$/.test(token)
      ? []
      : ['The `token` must be `user:password`, each of 1 to 256 characters. Correct it.']),
  ]);
  return { loki: { endpoint: endpoint as URL, token: token as string }, groupId };
}
