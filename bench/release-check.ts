import { once } from 'node:events';
import { createReadStream, readdirSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { type Contender, cli, interleave, type Row, type Sample, timed, timeRow } from './measure.ts';
import { ARCHES, REPOS, writeRelease } from './rpm-release.ts';

const CHECKS = 'repomd-signature,noarch-parity,release-parity,source-parity,srpm-consistency';
const SIZE = 20_000;

async function serveRelease(
  folder: string,
  size: number,
): Promise<Record<'cold' | 'warm' | 'python', Contender> & { close(): void }> {
  const { primaries, fingerprint } = await writeRelease(folder, size);
  const server = createServer(({ url = '' }, response) => {
    response.writeHead(200, { 'content-length': statSync(folder + url).size });
    createReadStream(folder + url, { highWaterMark: 1 << 20 }).pipe(response);
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const root = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  const section = {
    title: 'Bench',
    'default-arches': ARCHES,
    packages: { release: 'bench-release', repos: 'bench-release' },
    // The peer is the release itself, so that `source-parity` compares every package and needs no further file.
    sources: { stable: { root, peer: 'stable' } },
    majors: {
      10: {
        'key-url': `${root}/key`,
        'key-fingerprints': [fingerprint],
        repos: Object.fromEntries(ARCHES.map((arch) => [arch, Object.keys(REPOS)])),
      },
    },
  };
  const [profile, cache] = [join(folder, 'profile.yml'), join(folder, 'cache')];
  writeFileSync(profile, JSON.stringify({ 'release-check': section }));
  const check = (): Promise<Sample> =>
    timed(
      cli(
        'release-check',
        '--profile',
        profile,
        '--version',
        '10.1',
        '--checks',
        CHECKS,
        '--cache-directory',
        cache,
        '--output-directory',
        folder,
      ),
    );
  const warm: Contender = async () => {
    const sample = await check();
    if (readdirSync(cache).length !== primaries.length) throw new Error('The run did not read every repository.');
    return sample;
  };
  return {
    cold() {
      rmSync(cache, { recursive: true, force: true });
      return warm();
    },
    warm,
    python: () => timed(['/usr/bin/python3', 'bench/iterparse.py', ...primaries]),
    close: () => void server.close(),
  };
}

export async function metadataChecks(scratch: string): Promise<Row[]> {
  const { close, ...contenders } = await serveRelease(scratch, SIZE);
  const { cold, warm, python } = await interleave(contenders).finally(close);
  const work = 'All metadata checks, 4 × 20,000 packages';
  const peak = Math.max(cold.peakMiB, warm.peakMiB);
  return [
    timeRow(work, cold, 'one `iterparse` pass', python, 0.5),
    timeRow(`${work}, warm cache`, warm, 'the same', python, 0.2),
    {
      work: `${work}, memory`,
      ours: `${Math.round(peak)} MiB`,
      baseline: '',
      ratio: '',
      target: { text: '400 MiB', met: peak <= 400 },
    },
  ];
}

export async function metadataScale(scratch: string): Promise<Row[]> {
  const small = await serveRelease(join(scratch, 'one'), SIZE);
  const large = await serveRelease(join(scratch, 'ten'), 10 * SIZE);
  const { one, ten } = await interleave({ one: small.cold, ten: large.cold }, 1).finally(() => {
    small.close();
    large.close();
  });
  const work = 'All metadata checks, 4 × 200,000 packages';
  const growth = ten.peakMiB / one.peakMiB;
  return [
    timeRow(work, ten, 'at a tenth', one, 11),
    {
      work: `${work}, memory`,
      ours: `${Math.round(ten.peakMiB)} MiB`,
      baseline: `at a tenth: ${Math.round(one.peakMiB)} MiB`,
      ratio: `${growth.toFixed(2)}x`,
      target: { text: 'at most 10x', met: growth <= 10 },
    },
  ];
}
