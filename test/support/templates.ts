import { stringify } from 'yaml';
import { loadTargets } from '../../src/build/targets.ts';
import { readTemplate } from '../../src/build/template/read.ts';
import { scratchFolder, writeFile } from './fixtures.ts';

export const ESP = { id: 'esp', type: 'esp', fsType: 'fat32', start: '1MiB', end: '100MiB', mountPoint: '/boot/efi' };
export const ROOT = { id: 'root', fsType: 'ext4', end: '0', mountPoint: '/' };
export const MUTABLE = { immutability: { enabled: false } };

export const diskOf = (partitions, more = {}) => ({ name: 'test', size: '2GiB', partitions, ...more });

/** Writes a Debian 12 template. `target` changes the target's fields, and all else is a key of the template. */
export function writeTemplate({ target = {}, ...rest } = {}, folder = scratchFolder(), name = 'template.yml') {
  const template = {
    image: { name: 'tern', version: '1.0' },
    target: { os: 'debian', dist: 'debian12', arch: 'x86_64', imageType: 'raw', ...target },
    ...rest,
  };
  return writeFile(name, stringify(template), folder);
}

const targets = await loadTargets('');

export const readFile = (path) => readTemplate(path, targets);
export const read = (template) => readFile(writeTemplate(template));
