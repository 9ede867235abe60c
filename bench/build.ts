import { execFileSync } from 'node:child_process';
import { rmSync, writeFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { loadTargets } from '../src/build/targets.ts';
import { readTemplate } from '../src/build/template/read.ts';
import { allPackages, type Recipe } from '../src/build/template/recipe.ts';
import { cli, interleave, type Row, type Sample, timed, timeRow } from './measure.ts';

const CACHE = resolve('.cache/packages');

const TEMPLATE = {
  image: { name: 'bench', version: '1' },
  target: { os: 'debian', dist: 'debian12', arch: 'x86_64', imageType: 'raw' },
};

/** The default disk, but without compression. Its root is immutable or not. */
export async function buildOverhead(scratch: string): Promise<Row[]> {
  const targets = await loadTargets('');
  const disk = { ...targets.get('debian12', 'x86_64').disk, artifacts: [{ type: 'raw' }] };
  const [output, root] = [`${scratch}/out`, `${scratch}/root`];
  const fresh = (sample: Promise<Sample>): Promise<Sample> =>
    sample.finally(() => {
      for (const folder of [output, root]) rmSync(folder, { recursive: true, force: true });
    });
  const writeTemplate = (enabled: boolean): void =>
    writeFileSync(
      `${scratch}/template.yml`,
      JSON.stringify({ ...TEMPLATE, disk, systemConfig: { immutability: { enabled } } }),
    );
  const ours = (enabled: boolean) => () => {
    writeTemplate(enabled);
    return fresh(
      timed(
        cli(
          'build',
          '--cache-dir',
          CACHE,
          '--work-dir',
          scratch,
          '--output-directory',
          output,
          `${scratch}/template.yml`,
        ),
      ),
    );
  };
  // This fills the cache, which both sides then start from.
  await ours(true)();
  writeTemplate(false);
  const recipe = (await readTemplate(`${scratch}/template.yml`, targets)).recipe as Recipe;
  const listed = execFileSync('apt-get', [
    'indextargets',
    '--format',
    'deb $(REPO_URI) $(RELEASE) $(COMPONENT)',
    'Identifier: Packages',
    'Origin: Debian',
  ]);
  writeFileSync(`${scratch}/sources.list`, listed);
  const hooks = [
    'mkdir -p "$1"/var/cache/apt/archives',
    `sync-in ${CACHE}/pkgCache/${recipe.id} /var/cache/apt/archives`,
  ];
  const bare = [
    'mmdebstrap',
    '--mode=root',
    '--variant=apt',
    `--include=${allPackages(recipe)}`,
    ...hooks.map((hook) => `--setup-hook=${hook}`),
  ];
  const { plain, immutable, baseline } = await interleave({
    plain: ours(false),
    immutable: ours(true),
    baseline: () => fresh(timed([...bare, 'bookworm', root, `${scratch}/sources.list`])),
  });
  return [
    timeRow('Build a raw Debian 12 image', plain, 'mmdebstrap alone', baseline, 1.25),
    { ...timeRow('The same with dm-verity over 4.5 GiB', immutable, 'the same', baseline, 0), target: undefined },
  ];
}
