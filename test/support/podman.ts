import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { tool } from './system.ts';

const CONFIGURATION = '[engine]\nruntime = "runc"\ncgroup_manager = "cgroupfs"\nevents_logger = "none"\n';

/** A podman with a store of its own in `folder`. */
export function podmanIn(folder) {
  const env = {
    PATH: process.env.PATH,
    HOME: folder,
    CONTAINERS_CONF: join(folder, 'containers.conf'),
    CONTAINERS_STORAGE_CONF: join(folder, 'storage.conf'),
  };
  writeFileSync(env.CONTAINERS_CONF, `${CONFIGURATION}tmp_dir = "${folder}/tmp"\n`);
  const places = `graphroot = "${folder}/store"\nrunroot = "${folder}/run"\nrootless_storage_path = "${folder}/store"\n`;
  writeFileSync(env.CONTAINERS_STORAGE_CONF, `[storage]\ndriver = "overlay"\n${places}`);
  const podman = (...args) => tool('podman', args, { env });
  return { env, podman };
}
