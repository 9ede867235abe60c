import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { noise } from './fixtures.ts';
import { repositoryRoot } from './runner/index.ts';
import { tool } from './system.ts';

export const SYSTEMD = '/usr/lib/systemd/boot/efi';
export const KERNEL = noise(3_000_001, 'kernel');

export const signedLoaders = async () => (await tool(join(repositoryRoot, 'scripts/signed-loaders.sh'), [])).trim();

/** Runs a script in `folder`, and stops at the first command that fails. */
export const shell = (folder, script) =>
  tool('bash', ['--norc', '-euo', 'pipefail', '-c', script], {
    cwd: folder,
    env: { PATH: `${process.env.PATH}:/usr/sbin:/sbin`, MTOOLS_SKIP_CHECK: '1', LC_ALL: 'C.UTF-8' },
  });

/** Makes `name` in `folder` from systemd's stub, with objcopy. */
export async function makeUki(folder, name, { cmdline, initrd = 'initrd' }) {
  const sections = {
    osrel: 'ID=tern\nVERSION_ID="1.0"\n',
    cmdline,
    uname: '6.1.0',
    initrd: noise(70_000, initrd),
    linux: KERNEL,
  };
  const options = Object.entries(sections).map(([section, content], index) => {
    writeFileSync(join(folder, `${section}.part`), content);
    return `--add-section .${section}=${section}.part --change-section-vma .${section}=$((base + ${index + 1} * 0x100000))`;
  });
  const stub = `${SYSTEMD}/linuxx64.efi.stub`;
  await shell(
    folder,
    `base=0x$(objdump -p ${stub} | awk '$1 == "ImageBase" {print $2}'); objcopy ${options.join(' ')} ${stub} ${name}`,
  );
  return readFileSync(join(folder, name));
}

/** What `blkid -p` says of the content at `offset`. */
export async function blkid(path, offset = 0, size?) {
  const output = await shell('/', `blkid -p -o udev -O ${offset} ${size ? `-S ${size}` : ''} '${path}'`);
  const field = (name) => new RegExp(`^ID_FS_${name}=(.*)`, 'm').exec(output)?.[1].replaceAll('\\x20', ' ');
  const type = field('TYPE');
  const uuid = field('UUID');
  return { type, label: field('LABEL_ENC'), uuid: type === 'vfat' ? uuid.replace('-', '').toLowerCase() : uuid };
}
