import { spawnSync } from 'node:child_process';
import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { MIB } from '../src/io/units.ts';
import { noise, qcow2, SAMPLE_IMAGE, sampleDisk, writeBuild } from './sample.ts';

const FOLDER = '.cache/sample';

rmSync(FOLDER, { recursive: true, force: true });
const disk = qcow2(sampleDisk(noise(24 * MIB, 'sample'), MIB));
const directory = writeBuild(join(FOLDER, 'build'), {
  '.qcow2': disk,
  '.manifest': 'linux-image-amd64 6.12\nopenssh-server 10.0\n',
});
const image = join(FOLDER, SAMPLE_IMAGE);
writeFileSync(image, disk);

const args = [
  'publish',
  '--sandbox',
  '--directory',
  directory,
  '--bucket',
  'images',
  '--image',
  image,
  '--release-to-marketplace',
];
console.error(`$ node dist/cli.js ${args.join(' ')}\n`);
process.exitCode =
  spawnSync(process.execPath, ['dist/cli.js', ...args, ...process.argv.slice(2)], { stdio: 'inherit' }).status ?? 1;
