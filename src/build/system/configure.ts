import { chmod, readdir, readFile, rm, stat } from 'node:fs/promises';
import { basename, join } from 'node:path';
import { refuse } from '../../io/errors.ts';
import type { Workshop } from '../workshop.ts';
import { addUser, missingShells } from './users.ts';

const POLICY = '/usr/sbin/policy-rc.d';

/** By the service that needs them. RPM distributions ship such units. */
const HOST_KEYS = {
  ssh: { server: '/usr/sbin/sshd', command: '/usr/bin/ssh-keygen -A' },
  dropbear: {
    server: '/usr/sbin/dropbear',
    command: '-/usr/bin/dropbearkey -t ed25519 -f /etc/dropbear/dropbear_ed25519_host_key',
  },
};

/** A file keeps its mode and belongs to root. A link is copied as what it leads to. */
async function addFile(workshop: Workshop, local: string, final: string): Promise<void> {
  const { tree } = workshop;
  const stats = await stat(local);
  if (stats.isDirectory()) {
    const isNew = !tree.has(final);
    await tree.makeFolder(final);
    if (isNew) await chmod(tree.at(final), stats.mode & 0o7777);
    for (const name of await readdir(local)) await addFile(workshop, join(local, name), join(final, name));
    return;
  }
  const intoFolder = final.endsWith('/') || (await stat(tree.at(final)).catch(() => undefined))?.isDirectory();
  const place = await tree.vacate(intoFolder ? join(final, basename(local)) : final);
  await workshop.run('cp', ['--dereference', '--', local, place]);
  await chmod(place, stats.mode & 0o7777);
}

/** Lends the image the host's name servers, and keeps its services from starting. Returns what undoes that. */
async function lendNetwork({ tree, order }: Workshop): Promise<() => Promise<void>> {
  const servers = await readFile('/etc/resolv.conf').catch(() => Buffer.alloc(0));
  const lent = tree.at('/etc/resolv.conf').slice(tree.root.length);
  await tree.write(lent, servers);
  const policy = order.recipe.target.family === 'deb' && !tree.has(POLICY);
  if (policy) await tree.write(POLICY, '#!/bin/sh\nexit 101\n', 0o755);
  return async () => {
    if ((await readFile(tree.entry(lent)).catch(() => undefined))?.equals(servers)) await rm(tree.entry(lent));
    if (policy) await tree.remove(POLICY);
  };
}

/** Whatever must differ between two machines is made when each first boots. */
async function removeIdentity({ tree, order }: Workshop): Promise<void> {
  // With `uninitialized`, the first boot would apply systemd's presets, and enable what the template has disabled.
  await tree.write('/etc/machine-id', '', 0o444);
  await tree.remove(...tree.glob('/etc/.resolv.conf.*', '/etc/dropbear/*_host_key*'));
  await tree.remove(
    ...tree.glob('/var/lib/dbus/machine-id', '/var/lib/systemd/random-seed', '/var/lib/systemd/credential.secret'),
  );
  await tree.remove(...tree.glob('/etc/ssh/ssh_host_*', '/run/*', '/tmp/*', '/var/tmp/*'));
  for (const [name, { server, command }] of Object.entries(HOST_KEYS)) {
    if (order.recipe.target.family !== 'deb' || !tree.has(server)) continue;
    const unit = `[Unit]\nDescription=Make the host keys that the image leaves out\nBefore=${name}.service\n\n[Service]\nType=oneshot\nExecStart=${command}\n`;
    await tree.write(`/etc/systemd/system/${name}-host-keys.service`, unit);
    await tree.link(
      `/etc/systemd/system/${name}.service.wants/${name}-host-keys.service`,
      `../${name}-host-keys.service`,
    );
  }
}

/** The host name, the users, the files and then the commands. */
export async function configureSystem(workshop: Workshop): Promise<void> {
  const { tree, task } = workshop;
  const { hostname, users, files, commands, kernel } = workshop.order.recipe;
  await tree.write('/etc/hostname', `${hostname}\n`);
  if (!tree.has('/etc/hosts'))
    await tree.write('/etc/hosts', `127.0.0.1 localhost\n127.0.1.1 ${hostname}\n::1 localhost\n`);
  if (kernel.modules.length > 0) await tree.write('/etc/modules-load.d/image.conf', `${kernel.modules.join('\n')}\n`);
  const takeBack = await lendNetwork(workshop);
  for (const user of users) await addUser(workshop, user);
  for (const { local, final } of files) await addFile(workshop, local, final);
  for (const command of commands) {
    const shown = `\`${command.trim().split('\n')[0]?.slice(0, 100).replaceAll('`', "'")}\``;
    task.log.info(`Running ${shown}`);
    const shell = tree.has('/bin/bash') ? ['/bin/bash', '--norc'] : ['/bin/sh'];
    await workshop.inside([...shell, '-e', '-c', command], { purpose: `run the command ${shown}` });
  }
  await takeBack();
  refuse(missingShells(tree, users));
  await removeIdentity(workshop);
}

/** A relabelling at the first boot would restart the machine, and an immutable one for ever. */
export async function labelForSelinux(workshop: Workshop): Promise<void> {
  const { tree, task } = workshop;
  const [contexts] = tree.glob('/etc/selinux/*/contexts/files/file_contexts');
  if (!contexts) return;
  if (tree.has('/usr/sbin/setfiles'))
    await workshop.inside(['setfiles', '-F', '-e', '/proc', '-e', '/sys', '-e', '/dev', contexts, '/']);
  else
    task.log.warn(
      'The image has an SELinux policy and no `setfiles`, so its files have no labels. Add `policycoreutils`.',
    );
}
