import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { podmanIn } from '../podman.ts';
import { repositoryRoot } from '../runner/index.ts';
import { tool } from '../system.ts';
import { packagesOf } from './packages.ts';

/** A podman with a store of its own, and in it Debian's dnf dressed up as 10.0 and as 10.1. */
export async function prepareImages(release) {
  const { folder, site, tools } = release;
  const { env, podman } = podmanIn(folder);
  const rootfs = (await tool('bash', [join(repositoryRoot, 'scripts/dnf-image.sh')])).trim();
  await podman('import', rootfs, 'localhost/dnf');

  for (const [tag, stage] of Object.entries({ '10.0': 'previous', 10: 'stable' })) {
    const { BaseOS, AppStream } = packagesOf(stage, 'x86_64', site, tools.signer.publicKey);
    const builds = await Promise.all([...BaseOS, AppStream[0]].map(release.build));
    const copies = builds.map((bytes, index) => `echo ${bytes.toString('base64')} | base64 -d >/tmp/${index}.rpm`);
    const limits = ['--ulimit=nofile=4096:4096', '--ulimit=nproc=4096:4096'];
    const child = spawn(
      'podman',
      ['run', '-i', `--name=make-${tag}`, '--network=none', '--pull=never', ...limits, 'localhost/dnf', 'sh', '-e'],
      { env, stdio: ['pipe', 'ignore', 'pipe'] },
    );
    const said = child.stderr.toArray();
    child.stdin.end(
      [...copies, 'rm /etc/os-release', 'rpm --force-debian --nosignature --install /tmp/*.rpm', 'rm /tmp/*.rpm'].join(
        '\n',
      ),
    );
    if ((await once(child, 'close'))[0] !== 0)
      throw new Error(`The image ${tag} cannot be made: ${(await said).join('')}`);
    await podman('commit', `make-${tag}`, `localhost/release-test:${tag}`);
    await podman('rm', `make-${tag}`);
  }
  return { env, podman };
}
