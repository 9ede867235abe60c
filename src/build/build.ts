import { mkdir, mkdtemp, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { toJson } from '../io/json.ts';
import type { Task } from '../io/task.ts';
import { DISK_FOLDER, deliver } from './deliver.ts';
import { releaseFileOf, requirementsOf } from './documents/release.ts';
import { spdxOf } from './documents/sbom.ts';
import { convert, endingOf, makeArtifacts } from './images/artifacts.ts';
import { assembleInitrd, assembleIso } from './images/live.ts';
import { type Assembled, assembleDisk } from './images/raw.ts';
import { assignIds, fstabOf } from './images/table.ts';
import type { Built, Order } from './order.ts';
import { installPackages, listPackages } from './packages/install.ts';
import type { Package } from './packages/installed.ts';
import { removeTree } from './remove.ts';
import { configureSystem, labelForSelinux } from './system/configure.ts';
import { checkModules, findKernel, makeInitrd } from './system/kernel.ts';
import { Workshop } from './workshop.ts';

/** By their endings, with the file that makes a build a build last. */
function documentsOf({ order, task }: Workshop, packages: readonly Package[]): Record<string, string | Buffer> {
  const { recipe, signing, commit } = order;
  return {
    ...(signing && { 'db.cer': Buffer.from(signing.der, 'base64') }),
    manifest: packages.map(({ name, version }) => `${name} ${version}\n`).join(''),
    'spdx.json': toJson(spdxOf(recipe, packages, task.clock.now())),
    requirements: requirementsOf(recipe),
    release: releaseFileOf(recipe, commit),
  };
}

async function buildIn(workshop: Workshop, staging: string): Promise<Built> {
  const { task, order, tree } = workshop;
  const { recipe, baseName, folders } = order;
  const { imageType } = recipe;
  const phases: Built['phases'] = [];
  async function phase<T>(name: string, work: () => Promise<T>): Promise<T> {
    task.signal.throwIfAborted();
    task.log.info(`Step: ${name}`);
    const start = task.clock.now();
    return work().finally(() => phases.push({ name, ms: task.clock.now() - start }));
  }

  const installation = await phase('Install the packages', () => installPackages(workshop));
  const table = recipe.layout && assignIds(recipe.layout);
  await tree.write('/etc/fstab', table ? fstabOf(table, recipe.verity) : '');
  await phase('Configure the system', () => configureSystem(workshop));
  const packages = await listPackages(workshop);
  const kernel = await findKernel(workshop, packages);
  await checkModules(workshop, kernel);
  if (imageType !== 'img') await phase('Make the initrd', () => makeInitrd(workshop, kernel));
  await labelForSelinux(workshop);

  const stem = join(staging, baseName);
  const assembled = await phase('Assemble the image', (): Promise<Assembled> => {
    if (table) return assembleDisk(workshop, table, kernel, `${stem}.raw`);
    return imageType === 'iso' ? assembleIso(workshop, kernel, `${stem}.iso`) : assembleInitrd(workshop, kernel, stem);
  });
  const artifacts = { raw: recipe.artifacts.map(endingOf), iso: ['iso'], img: ['img', 'vmlinuz', 'cmdline'] }[
    imageType
  ];
  const qcow2 = order.qcow2 || artifacts.includes('qcow2');
  if (qcow2 || recipe.artifacts.some((artifact) => endingOf(artifact) !== 'raw')) {
    await phase('Convert and compress', async () => {
      await makeArtifacts(workshop, stem);
      if (qcow2) await convert(workshop, stem, 'qcow2');
    });
  }
  const documents = documentsOf(workshop, packages);
  for (const [ending, content] of Object.entries(documents)) await writeFile(`${stem}.${ending}`, content);

  task.signal.throwIfAborted();
  const aside = [imageType, ...(qcow2 ? ['qcow2'] : [])].filter((ending) => !artifacts.includes(ending));
  const files = await deliver(order, staging, [...artifacts, ...Object.keys(documents)], aside);
  const pathOf = (ending: string): string =>
    join(folders.output, aside.includes(ending) ? DISK_FOLDER : '', `${baseName}.${ending}`);
  return {
    image: pathOf(imageType),
    qcow2: qcow2 ? pathOf('qcow2') : undefined,
    files,
    packages,
    ...installation,
    kernel: kernel.version,
    ...assembled,
    phases,
  };
}

/** The part of a build that needs root. However it ends, its scratch folders are removed. */
export async function build(task: Task, order: Order): Promise<Built> {
  const parent = join(order.folders.work, 'chrootbuild');
  await mkdir(parent, { recursive: true });
  const scratch: string[] = [];
  try {
    // The second is in the output folder, so that its files are delivered by renaming them.
    for (const prefix of [join(parent, 'build-'), join(order.folders.output, '.partial-')])
      scratch.push(await mkdtemp(prefix));
    const [folder = '', staging = ''] = scratch;
    return await buildIn(new Workshop(task, order, folder), staging);
  } finally {
    for (const folder of scratch.reverse())
      await removeTree(task, folder).catch((error: Error) => task.log.warn(error.message));
  }
}
