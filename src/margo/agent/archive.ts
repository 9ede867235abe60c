import { createHash, type Hash } from 'node:crypto';
import { posix } from 'node:path';
import { list } from 'tar';
import { displayUrl, follow } from '../../io/download.ts';
import { messageOf, UserError, unless } from '../../io/errors.ts';
import { httpUrl, isLoopback, readAll, request } from '../../io/http.ts';
import { retry } from '../../io/retry.ts';
import type { Task } from '../../io/task.ts';
import { formatBytes, GIB, MIB } from '../../io/units.ts';

const LARGEST_ARCHIVE = 128 * MIB;
const LARGEST_UNPACKED = GIB;
const MOST_ENTRIES = 10_000;
const COMPOSE_FILES = ['compose.yaml', 'compose.yml', 'docker-compose.yaml', 'docker-compose.yml'];

export interface Contents {
  /** 1 where all lies in one folder. */
  strip: number;
  composeFile: string;
  /** The SHA-256 of each. */
  files: Map<string, string>;
}

/** What arrives here is run, so no step of the way may be plain HTTP. */
async function download(task: Task, url: URL): Promise<Buffer> {
  const send: typeof request = (each, outgoing) => {
    if (outgoing.url.protocol === 'https:' || isLoopback(outgoing.url)) return request(each, outgoing);
    throw new UserError(`\`${displayUrl(outgoing.url)}\` is not an https URL. Serve it over TLS.`);
  };
  return retry(task, async () =>
    readAll((await follow(task, url, { send })).body, `\`${displayUrl(url)}\``, LARGEST_ARCHIVE),
  );
}

function locationOf(properties: Record<string, unknown>, key: string): URL {
  const url = httpUrl(String(properties[key]));
  if (!url) throw new UserError(`\`${key}\` must be an https URL. Correct the application's description.`);
  return url;
}

/** Downloads a component's archive and, if it names a key, verifies the signature beside it. With `pins`, it must. */
export async function fetchArchive(
  task: Task,
  properties: Record<string, unknown>,
  pins: readonly string[],
): Promise<Buffer> {
  const url = locationOf(properties, 'packageLocation');
  const name = displayUrl(url);
  if (!properties.keyLocation) {
    if (pins.length > 0)
      throw new UserError(
        `\`${name}\` has no \`keyLocation\`, and \`key-fingerprint\` demands a signature. Sign it, and name the key.`,
      );
    return download(task, url);
  }
  const keyUrl = locationOf(properties, 'keyLocation');
  const beside = (suffix: string): Promise<Buffer | undefined> =>
    unless([403, 404], download(task, Object.assign(new URL(url), { pathname: url.pathname + suffix })));
  const { fingerprintsIn, Keyring } = await import('../../pgp/keyring.ts');
  const key = await download(task, keyUrl);
  const offered = await fingerprintsIn(key);
  if (offered.length === 0)
    throw new UserError(`\`${displayUrl(keyUrl)}\` holds no OpenPGP public key. Check \`keyLocation\`.`);
  const keyring = await Keyring.pin(key, displayUrl(keyUrl), pins.length > 0 ? pins : offered);
  const signature = (await beside('.asc')) ?? (await beside('.sig'));
  if (!signature)
    throw new UserError(
      `\`${name}\` has a key and no signature. Put a detached one beside it, with \`.asc\` or \`.sig\` added to the name.`,
    );
  const archive = await download(task, url);
  await keyring.verifyDetached(archive, signature, name);
  return archive;
}

/** Refuses an archive with anything but files and folders inside itself, before any of it is unpacked. */
export async function examineArchive(file: string, name: string): Promise<Contents> {
  const refusal = (fault: string): UserError => new UserError(`The archive of \`${name}\` ${fault}. Pack it again.`);
  const hashes = new Map<string, Hash>();
  let [entries, size] = [0, 0];
  let fault: string | undefined;
  await list({
    file,
    strict: true,
    onReadEntry(entry) {
      const { path, type, size: bytes } = entry;
      size += bytes;
      if (!['File', 'OldFile', 'Directory'].includes(type))
        fault ??= `has \`${path}\`, which is neither a file nor a folder`;
      if (path.startsWith('/') || path.split('/').includes('..'))
        fault ??= `has \`${path}\`, which leads out of its folder`;
      if (++entries > MOST_ENTRIES || size > LARGEST_UNPACKED)
        fault ??= `has more than ${MOST_ENTRIES} entries or ${formatBytes(LARGEST_UNPACKED)}`;
      if (fault || type === 'Directory') return;
      const hash = createHash('sha256');
      hashes.set(posix.normalize(path), hash);
      entry.on('data', (chunk) => hash.update(chunk));
    },
  }).catch((error: unknown) => Promise.reject(refusal(`is not a tar file, plain or with gzip (${messageOf(error)})`)));
  if (fault) throw refusal(fault);
  const files = [...hashes.keys()];
  const top = `${files[0]?.split('/')[0]}/`;
  const prefix = files.every((path) => path.startsWith(top)) ? top : '';
  const composeFile = COMPOSE_FILES.find((each) => files.includes(prefix + each));
  if (!composeFile) throw refusal('has no `compose.yaml` at its top');
  return {
    strip: prefix ? 1 : 0,
    composeFile,
    files: new Map([...hashes].map(([path, hash]) => [path.slice(prefix.length), hash.digest('hex')])),
  };
}
