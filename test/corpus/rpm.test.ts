import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { expect, it } from 'vitest';
import { parseChecksums } from '../../src/checks/host/isos.ts';
import { Keyring } from '../../src/pgp/keyring.ts';
import { loadCheckProfile } from '../../src/profile/load.ts';
import { Mismatch } from '../../src/rpm/digest.ts';
import { MetadataStore } from '../../src/rpm/metadata.ts';
import { readTable } from '../../src/rpm/package.ts';
import { parsePrimary } from '../../src/rpm/primary.ts';
import { parseRepoFile } from '../../src/rpm/repo-file.ts';
import { compareVersions } from '../../src/rpm/version.ts';
import { Web } from '../../src/rpm/web.ts';
import { digest, serve } from '../support/fixtures.ts';
import { tool } from '../support/system.ts';
import { testTask } from '../support/task.ts';

const folder = join(process.env.CORPUS_DIR, 'rpm');
const read = (path) => readFileSync(join(folder, path));
const { majors } = await loadCheckProfile('almalinux');
const keyring = (major, pins = majors[major]['key-fingerprints']) =>
  Keyring.pin(read(`keys/RPM-GPG-KEY-AlmaLinux-${major}`), 'key', pins);

it("verifies AlmaLinux's CHECKSUM with the key that the profile pins, and with no other", async () => {
  const signed = read('AlmaLinux-10.2-aarch64-CHECKSUM');
  const { digests, sizes, malformed } = parseChecksums(await (await keyring(10)).verifyClearsigned(signed, 'CHECKSUM'));
  expect([digests.size, sizes.get('AlmaLinux-10.2-aarch64-dvd.iso'), malformed]).toEqual([6, 9588244480, []]);
  await expect((await keyring(9)).verifyClearsigned(signed, 'CHECKSUM')).rejects.toThrow('not by the pinned key');
  await expect(
    (await keyring(10)).verifyClearsigned(Buffer.from(signed.toString().replace('dvd', 'DVD')), 'CHECKSUM'),
  ).rejects.toThrow('not valid');
});

it('finds the key for 8 in the second armour block', async () => {
  const pins = ['BC5EDDCADF502C077F1582882AE81E8ACED7258B'];
  expect((await keyring(8, pins)).fingerprints).toEqual(pins);
});

it("orders all of rpm's own test versions as rpm does", () => {
  const rows = read('vercmp.tsv')
    .toString()
    .trimEnd()
    .split('\n')
    .slice(1)
    .map((line) => line.split('\t'));
  expect(rows).toHaveLength(91);
  expect(rows.map(([a, b]) => [a, b, String(compareVersions(a, b))])).toEqual(rows);
});

const LIST = `
import createrepo_c as cr, json, sys
rows = []
def add(p): rows.append([p.name, p.epoch, p.version, p.release, p.arch, p.checksum_type + ':' + p.pkgId, p.rpm_sourcerpm or ''])
primary = [r for r in cr.Repomd(sys.argv[1] + '/repodata/repomd.xml').records if r.type == 'primary'][0]
cr.xml_parse_primary(sys.argv[1] + '/' + primary.location_href, pkgcb=add)
print(json.dumps(rows))`;

it.each(readdirSync(join(folder, 'repos')))('reads the same packages from %s as createrepo_c', async (name) => {
  const { url } = await serve((request, response) => response.end(read(`repos/${name}${request.url}`)));
  const task = testTask();
  const store = new MetadataStore(task, new Web(task));
  const repo = { name, arch: 'x86_64', url };
  const primary = (await store.repomd(repo)).files.find(({ type }) => type === 'primary');
  const bytes = read(`repos/${name}${primary.url.slice(url.length)}`);
  const packages = readTable((await parsePrimary(Readable.from([bytes]), name)).toString(), repo);
  // One of these repositories was edited after its repomd.xml was made.
  const intact = primary.digest === `sha256:${digest('sha256', bytes)}`;
  expect(await store.packages(repo).catch((error) => error)).toEqual(intact ? packages : expect.any(Mismatch));
  const theirs = JSON.parse(await tool('/usr/bin/python3', ['-c', LIST, join(folder, 'repos', name)]));
  expect(
    packages.map((rpm) => [rpm.name, rpm.epoch, rpm.version, rpm.release, rpm.arch, rpm.digest, rpm.source]),
  ).toEqual(theirs);
});

it('reads the mirrorlists and the commented base URLs of a real .repo file', () => {
  const text = read('leapp-el9.repo').toString();
  const sections = parseRepoFile(text, 'leapp-el9.repo');
  expect(sections).toHaveLength(text.match(/^\[/gm).length);
  expect(sections.flatMap(({ commentedBaseUrls }) => commentedBaseUrls)).toEqual(text.match(/(?<=^# ?baseurl=).*/gm));
  expect(sections.flatMap(({ options }) => options.get('mirrorlist') ?? [])).toEqual(
    text.match(/(?<=^mirrorlist=).*/gm),
  );
});
