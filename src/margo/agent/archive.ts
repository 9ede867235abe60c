import { createHash, type Hash } from 'node:crypto';
import { posix } from 'node:path';
import { Parser, type ReadEntry } from 'tar';
import { displayUrl, follow } from '../../io/download.ts';
import { messageOf, UserError, unless } from '../../io/errors.ts';
import { httpUrl, isLoopback, readAll, request } from '../../io/http.ts';
import { retry } from '../../io/retry.ts';
import type { Task } from '../../io/task.ts';
import { formatBytes, MIB } from '../../io/units.ts';
import { LARGEST_UNPACKED, readTar } from './tar.ts';

const LARGEST_ARCHIVE = 128 * MIB;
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

function faultOf({ path, type }: ReadEntry): string | undefined {
  // The library skips a sparse file in GNU's format, and takes one in POSIX's for a plain file in this folder.
  if (type === 'SparseFile' || /(^|\/)GNUSparseFile\.\d+\//.test(path))
    return `has \`${path}\` as a sparse file. Pack it again without \`--sparse\`.`;
  if (!['File', 'OldFile', 'Directory'].includes(type))
    return `has \`${path}\`, which is neither a file nor a folder. Pack it again.`;
  if (path.startsWith('/') || path.split('/').includes('..'))
    return `has \`${path}\`, which leads out of its folder. Pack it again.`;
  return undefined;
}

/** Refuses an archive with anything but files and folders inside itself, before any of it is unpacked. */
export async function examineArchive(file: string, name: string): Promise<Contents> {
  const refusal = (fault: string): UserError => new UserError(`The archive of \`${name}\` ${fault}`);
  const tooLarge = `has more than ${MOST_ENTRIES} entries or ${formatBytes(LARGEST_UNPACKED)}. Move its data into an image.`;
  const hashes = new Map<string, Hash>();
  let [entries, size] = [0, 0];
  const parser = new Parser({ strict: true });
  const examine = (entry: ReadEntry): void => {
    size += entry.size;
    const fault = ++entries > MOST_ENTRIES || size > LARGEST_UNPACKED ? tooLarge : faultOf(entry);
    if (fault) parser.abort(new UserError(`\`${name}\` ${fault}`));
    else if (entry.type !== 'Directory') {
      const hash = createHash('sha256');
      hashes.set(posix.normalize(entry.path), hash);
      entry.on('data', (chunk) => hash.update(chunk));
    }
    entry.resume();
  };
  parser.on('entry', examine).on('ignoredEntry', (entry: ReadEntry) => entry.type === 'SparseFile' && examine(entry));
  await readTar(file, name, parser).catch((error: unknown) => {
    // Each of these messages begins with the name.
    if (error instanceof UserError) throw new UserError(`The archive of ${error.message}`);
    throw refusal(`is not a tar file (${messageOf(error)}). Pack it again.`);
  });
  const files = [...hashes.keys()];
  const top = `${files[0]?.split('/')[0]}/`;
  const prefix = files.every((path) => path.startsWith(top)) ? top : '';
  const composeFile = COMPOSE_FILES.find((each) => files.includes(prefix + each));
  if (!composeFile) throw refusal('has no `compose.yaml` at its top. Pack it again.');
  return {
    strip: prefix ? 1 : 0,
    composeFile,
    files: new Map([...hashes].map(([path, hash]) => [path.slice(prefix.length), hash.digest('hex')])),
  };
}
