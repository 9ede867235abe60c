import { existsSync } from 'node:fs';
import { stat, statfs } from 'node:fs/promises';
import { dirname } from 'node:path';
import { refuse, UserError } from '../io/errors.ts';
import { groupBy } from '../io/groups.ts';
import type { Needs } from '../io/host-tools.ts';
import { lastWords, runProgram } from '../io/process.ts';
import type { Task } from '../io/task.ts';
import { formatBytes, GIB } from '../io/units.ts';
import { objcopyFor } from './boot/uki.ts';
import { COMPRESSORS } from './images/artifacts.ts';
import type { Order } from './order.ts';
import { KEYRINGS } from './packages/sources.ts';
import type { Caller } from './privileged.ts';
import type { Recipe } from './template/recipe.ts';

// What an ordinary system takes. The true size is known only once the packages are resolved.
const SYSTEM_SIZE = 2 * GIB;

export function toolsFor(
  recipe: Recipe,
  { native, qcow2, ownKeys }: { native: boolean; qcow2: boolean; ownKeys: boolean },
): Needs {
  const { target, arch, imageType, layout, artifacts } = recipe;
  const has = (pattern: RegExp): boolean => layout?.partitions.some(({ fsType = '' }) => pattern.test(fsType)) ?? false;
  const wanted: [unknown, Needs][] = [
    [true, { unshare: 'util-linux', setpriv: 'util-linux', mount: 'mount', bash: 'bash' }],
    [target.family === 'deb', { mmdebstrap: 'mmdebstrap', 'apt-get': 'apt' }],
    // Without this list, mmdebstrap takes a suite that it does not know for one of Debian's.
    [target.archive?.id === 'ubuntu', { '/usr/share/distro-info/ubuntu.csv': 'distro-info-data' }],
    [target.family === 'rpm', { dnf: 'dnf', rpm: 'rpm' }],
    [!ownKeys, target.archive ? { [`${KEYRINGS}/${target.archive.keyring}`]: target.archive.package } : {}],
    [
      !native,
      {
        [`/proc/sys/fs/binfmt_misc/qemu-${arch}`]: 'qemu-user-static',
        ...(target.family === 'deb' && { 'arch-test': 'arch-test' }),
      },
    ],
    [recipe.users.some(({ password }) => password), { perl: 'perl-base' }],
    [layout, { sfdisk: 'fdisk' }],
    [has(/^ext/), { mke2fs: 'e2fsprogs' }],
    [has(/^fat/) || imageType === 'iso', { 'mkfs.vfat': 'dosfstools', mcopy: 'mtools' }],
    [has(/^xfs/), { 'mkfs.xfs': 'xfsprogs' }],
    [has(/swap/), { mkswap: 'util-linux' }],
    [recipe.kernel.uki, { [objcopyFor(arch)]: native ? 'binutils' : `binutils-${arch.replace('_', '-')}-linux-gnu` }],
    [recipe.verity, { veritysetup: 'cryptsetup-bin' }],
    [recipe.signing, { sbsign: 'sbsigntool' }],
    [imageType === 'iso', { mksquashfs: 'squashfs-tools', xorriso: 'xorriso' }],
    [imageType === 'img', { cpio: 'cpio' }],
    [qcow2 || artifacts.some(({ type }) => type !== 'raw'), { 'qemu-img': 'qemu-utils' }],
    ...Object.entries(COMPRESSORS).map(([name, { program }]): [unknown, Needs] => [
      artifacts.some(({ compression }) => compression === name),
      { [program]: program === 'xz' ? 'xz-utils' : program },
    ]),
  ];
  return Object.assign({}, ...wanted.flatMap(([needed, needs]) => (needed ? [needs] : [])));
}

/** Root alone is not enough: in an ordinary container it may not mount. */
export async function checkPrivileges(task: Task, { uid, env }: Caller): Promise<void> {
  const [program = '', ...args] = [
    ...(uid === 0 ? [] : ['sudo', '--non-interactive']),
    'unshare',
    '--mount',
    '--pid',
    '--fork',
    '--mount-proc',
    'true',
  ];
  const finished = await runProgram(task, program, args, { env }).catch((error: Error) => ({
    status: 1,
    stderr: error.message,
  }));
  if (finished.status === 0) return;
  const remedy =
    uid === 0
      ? 'In a container, give it `--privileged`.'
      : 'Run it as root, or as a user whose `sudo` needs no password.';
  throw new UserError(`A build needs root, with the right to make namespaces: ${lastWords(finished, 2)} ${remedy}`);
}

function existingParent(path: string): string {
  return existsSync(path) ? path : existingParent(dirname(path));
}

/** By an estimate. Folders on one file system share its space. */
export async function checkSpace({ artifacts, verity }: Recipe, folders: Order['folders']): Promise<void> {
  const wanted: [string, number][] = [
    [folders.cache, SYSTEM_SIZE / 4],
    [folders.work, SYSTEM_SIZE * (verity ? 2 : 1)],
    [folders.output, SYSTEM_SIZE * (1 + artifacts.length / 2)],
  ];
  const places = await Promise.all(
    wanted.map(async ([folder, bytes]) => {
      const [{ dev }, { bavail, bsize }] = await Promise.all([
        stat(existingParent(folder)),
        statfs(existingParent(folder)),
      ]);
      return { folder, bytes, dev, free: bavail * bsize };
    }),
  );
  refuse(
    [...groupBy(places, ({ dev }) => dev).values()].flatMap((shared) => {
      const [{ free }, needed] = [shared[0], shared.reduce((sum, { bytes }) => sum + bytes, 0)];
      const where = shared.map(({ folder }) => `\`${folder}\``).join(' and ');
      return free < needed
        ? `About ${formatBytes(needed)} are needed for ${where}, and ${formatBytes(free)} are free. Free some space, or choose another folder.`
        : [];
    }),
  );
}
