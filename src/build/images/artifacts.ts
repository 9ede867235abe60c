import { existsSync } from 'node:fs';
import type { Artifact } from '../template/recipe.ts';
import type { Workshop } from '../workshop.ts';
import { gzipFile } from './gzip.ts';

const FORMATS: Record<Exclude<Artifact['type'], 'raw'>, string[]> = {
  qcow2: ['qcow2'],
  // Azure takes only a fixed VHD, whose size is not rounded to a geometry.
  vhd: ['vpc', '-o', 'subformat=fixed,force_size=on'],
  vhdx: ['vhdx'],
  vmdk: ['vmdk'],
  vdi: ['vdi'],
};

export const COMPRESSORS = {
  xz: { program: 'xz', ending: 'xz', options: ['--threads=0', '--keep'] },
  zstd: { program: 'zstd', ending: 'zst', options: ['--threads=0', '--quiet'] },
  bz2: { program: 'bzip2', ending: 'bz2', options: ['--keep'] },
};

export function endingOf({ type, compression }: Artifact): string {
  return compression ? `${type}.${compression === 'gz' ? 'gz' : COMPRESSORS[compression].ending}` : type;
}

/** Makes `<stem>.<type>` from `<stem>.raw`, unless it is there. */
export async function convert(workshop: Workshop, stem: string, type: Artifact['type']): Promise<string> {
  const path = `${stem}.${type}`;
  if (type !== 'raw' && !existsSync(path))
    await workshop.run('qemu-img', ['convert', '-f', 'raw', '-O', ...FORMATS[type], `${stem}.raw`, path]);
  return path;
}

/** Makes `<stem>.<ending>` for each. The uncompressed files stay beside them. */
export async function makeArtifacts(workshop: Workshop, stem: string): Promise<void> {
  for (const { type, compression } of workshop.order.recipe.artifacts) {
    const path = await convert(workshop, stem, type);
    if (compression === 'gz') await gzipFile(workshop.task, path, `${path}.gz`);
    else if (compression)
      await workshop.run(COMPRESSORS[compression].program, [...COMPRESSORS[compression].options, path]);
  }
}
