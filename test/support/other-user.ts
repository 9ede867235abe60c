import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { shell } from './real-disks.ts';
import { repositoryRoot, scratchFolder } from './runner/index.ts';

export const AS_ROOT = process.getuid() === 0 ? '' : 'sudo';

/**
 * A home for `nobody`, with a copy of the command line on its `PATH`. Its right to use sudo exists only in the mount
 * namespace of each script.
 */
export async function otherUser(files) {
  const home = scratchFolder(files);
  const tools = scratchFolder({ 'yes/rule': 'nobody ALL=(ALL) NOPASSWD: ALL\n', 'no/rule': '' });
  for (const name of ['dist', 'package.json'])
    cpSync(join(repositoryRoot, name), join(tools, name), { recursive: true });
  cpSync(process.execPath, join(tools, 'node'));
  const give = (owner, path) => `${AS_ROOT} chown -R ${owner} ${path}`;
  await shell(tools, `ln -s dist/cli.js image-actions; chmod -R a+rX .; ${give(0, 'yes no')}; ${give('nobody', home)}`);
  onTestFinished(() => shell('/', give(process.getuid(), `${home} ${tools}`)));
  return (script, { sudo = true } = {}) =>
    shell(
      '/',
      `${AS_ROOT} unshare --mount bash --norc -e 2>&1 <<'END'
mount --bind ${tools}/${sudo ? 'yes' : 'no'} /etc/sudoers.d; cd ${home}
exec setpriv --reuid=nobody --regid=nogroup --clear-groups env -i HOME=${home} PATH=${tools}:/usr/bin:/bin bash --norc -e
${script}
END`,
    );
}
