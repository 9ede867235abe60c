import { parameter } from '../../disk/boot-entries.ts';
import type { Recipe } from '../template/recipe.ts';

export const ISO_LABEL = 'LIVE';

/** What boots the image, and then the template's own parameters, which so have the last word. */
function joined(ours: string[], own: string): string {
  return [...ours, own].filter(Boolean).join(' ');
}

export function diskCmdline({ kernel }: Recipe, root: string): string {
  return joined([parameter(kernel.cmdline, 'root') ? '' : `root=${root}`, 'rw'], kernel.cmdline);
}

export function verityCmdline(
  { kernel, target }: Recipe,
  root: { data: string; hashes: string; rootHash: string },
): string {
  const ours = [
    ...[
      'root=/dev/mapper/root',
      'ro',
      `roothash=${root.rootHash}`,
      `systemd.verity_root_data=${root.data}`,
      `systemd.verity_root_hash=${root.hashes}`,
    ],
    // The initrd opens the device. Where that fails it must not offer a shell, which would go round the signature.
    ...(target.initramfs === 'dracut'
      ? ['systemd.volatile=overlay', 'rd.shell=0', 'rd.emergency=reboot']
      : ['systemd.verity=0', 'panic=30']),
  ];
  return joined(ours, kernel.cmdline.replace(/(^| )(root=\S*|rw(?= |$))/g, '').trim());
}

export function liveCmdline({ kernel, target }: Recipe): string {
  return joined(
    target.initramfs === 'dracut'
      ? [`root=live:LABEL=${ISO_LABEL}`, 'rd.live.image', 'rd.live.overlay.overlayfs=1']
      : ['boot=live'],
    kernel.cmdline,
  );
}
