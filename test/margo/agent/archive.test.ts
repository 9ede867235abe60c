import { readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync, gzipSync } from 'node:zlib';
import { expect, it } from 'vitest';
import { GIB, MIB } from '../../../src/io/units.ts';
import { examineArchive } from '../../../src/margo/agent/archive.ts';
import { updateProject } from '../../../src/margo/agent/project.ts';
import { scratchFolder, writeFile } from '../../support/fixtures.ts';
import { tarball } from '../../support/fleet.ts';

const withCompose = (entries = {}) => tarball({ 'compose.yaml': 'one', ...entries });
const examine = (bytes) => examineArchive(writeFile('archive', bytes), 'stack');

async function unpack(bytes) {
  const [archive, folder] = [writeFile('archive', bytes), join(scratchFolder(), 'project')];
  await updateProject(archive, await examineArchive(archive, 'stack'), folder);
  return folder;
}

it('unpacks a file of zeros, however well it compresses', async () => {
  const folder = await unpack(withCompose({ db: '\0'.repeat(24 * MIB) }));
  expect(statSync(join(folder, 'db')).size).toBe(24 * MIB);
});

it.each([
  ['is not compressed', gunzipSync(withCompose())],
  // Members of a gzip file follow one another, so this is 256 MiB of zeros after the last entry.
  ['is padded', Buffer.concat([withCompose(), ...Array(256).fill(gzipSync(Buffer.alloc(MIB)))])],
])('unpacks an archive that %s', async (_, bytes) => {
  expect(readFileSync(join(await unpack(bytes), 'compose.yaml'), 'utf8')).toBe('one');
});

it('refuses too much content by its header, and reads no further', async () => {
  // The content is absent, so a reader that went on would report a truncated file.
  await expect(examine(withCompose({ db: { size: GIB - 2 } }))).rejects.toThrow('more than 10000 entries or 1');
  await expect(examine(withCompose({ db: { size: GIB - 3 } }))).rejects.toThrow('Truncated input');
});

it.each([[{ db: { type: 'SparseFile' } }], [{ 'data/GNUSparseFile.71/db': 'map' }]])(
  'refuses a sparse file, which would be lost: %j',
  async (entries) => {
    await expect(examine(withCompose(entries))).rejects.toThrow(/db` as a sparse file.*without `--sparse`/);
  },
);

it('refuses an archive whose gzip checksum is wrong', async () => {
  const bytes = withCompose({ db: '\0'.repeat(MIB) });
  bytes[bytes.length - 8] ^= 1;
  await expect(examine(bytes)).rejects.toThrow('The archive of `stack` is truncated or damaged');
});

it('refuses an archive that is compressed twice', async () => {
  await expect(examine(gzipSync(withCompose()))).rejects.toThrow('The archive of `stack` is compressed twice');
});
