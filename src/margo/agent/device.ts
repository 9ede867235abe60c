import { exists, writeAtomically } from '../../io/files.ts';
import type { Environment, Task } from '../../io/task.ts';
import { examineArchive, fetchArchive } from './archive.ts';
import { updateProject } from './project.ts';
import { runtimeFor } from './runtimes/choose.ts';
import { type Runtime, type Unit, unitsOf } from './runtimes/unit.ts';
import type { DeploymentRecord } from './state.ts';
import type { Versions } from './versions.ts';

export interface DeviceSettings {
  directory: string;
  env: Environment;
  applyCommand?: readonly string[];
  /** The keys that must have signed every archive. */
  pins: readonly string[];
  defaultTimeoutMs: number;
}

/** Changes what runs on the device. A kill at any moment leaves a record from which the next run can go either way. */
export class Device {
  readonly #settings: DeviceSettings;
  readonly #versions: Versions;
  readonly #save: () => Promise<void>;

  constructor(settings: DeviceSettings, versions: Versions, save: () => Promise<void>) {
    this.#settings = settings;
    this.#versions = versions;
    this.#save = save;
  }

  #runtimeFor(unit: Unit): Runtime {
    const { env, directory, applyCommand } = this.#settings;
    return runtimeFor(unit, { env, stateDirectory: directory }, applyCommand);
  }

  async unitsOf(id: string, digest: string | undefined): Promise<Unit[]> {
    if (!digest) return [];
    const { directory, defaultTimeoutMs } = this.#settings;
    return unitsOf(await this.#versions.read(id, digest), digest, {
      stateDirectory: directory,
      folder: this.#versions.folderOf(digest),
      defaultTimeoutMs,
    });
  }

  /** What is or may be on the device, in the order of its installation. */
  async present({ id, good, touched }: DeploymentRecord): Promise<Unit[]> {
    const units = await this.unitsOf(id, good);
    for (const { digest, component } of touched) {
      const unit = (await this.unitsOf(id, digest)).find(({ name }) => name === component);
      if (unit && !units.some(({ slot }) => slot === unit.slot)) units.push(unit);
    }
    return units;
  }

  /** Checks and fetches all that the units need, and changes nothing that runs. */
  async prepare(task: Task, units: readonly Unit[], { touched }: DeploymentRecord): Promise<void> {
    for (const unit of units) {
      const runtime = this.#runtimeFor(unit);
      const { archive, settings } = unit.files;
      await writeAtomically(settings, unit.settings, 0o600);
      // An update that was interrupted is finished with the archives that it began with, and so needs no network.
      if (touched.some(({ digest }) => digest === unit.digest) && (await exists(archive))) continue;
      await runtime.fetch?.(task, unit);
      if (unit.deployment.type !== 'compose') continue;
      await writeAtomically(archive, await fetchArchive(task, unit.properties, this.#settings.pins), 0o600);
      await examineArchive(archive, unit.name);
    }
  }

  /**
   * Applies `units` in order, and then removes whatever else the deployment has, last first. Nothing is removed
   * earlier, since a rollback could not bring its data back.
   */
  async converge(
    task: Task,
    record: DeploymentRecord,
    units: readonly Unit[],
    {
      rollback = false,
      onStep = async () => {},
    }: {
      rollback?: boolean;
      onStep?(unit: Unit, phase: 'installing' | 'installed' | 'removing' | 'removed'): Promise<void>;
    },
  ): Promise<void> {
    const surplus = (await this.present(record))
      .filter(({ slot }) => !units.some((unit) => unit.slot === slot))
      .reverse();
    const unfinished = record.touched.map(({ component }) => component);
    const touch = async ({ digest, name: component }: Unit): Promise<void> => {
      if (!record.touched.some((each) => each.digest === digest && each.component === component))
        record.touched.push({ digest, component });
      await this.#save();
    };
    // What a failed change never reached is still as it should be.
    for (const unit of units.filter(({ name }) => !rollback || unfinished.includes(name))) {
      await touch(unit);
      await onStep(unit, 'installing');
      task.log.info(`${rollback ? 'Rolling back' : 'Applying'} \`${unit.name}\` of \`${unit.deployment.name}\`.`);
      const { archive, project } = unit.files;
      const newFiles =
        unit.deployment.type === 'compose' &&
        (await updateProject(archive, await examineArchive(archive, unit.name), project));
      await this.#runtimeFor(unit).apply(task, unit, {
        rollback,
        newFiles,
        recovering: unfinished.includes(unit.name),
      });
      await onStep(unit, 'installed');
    }
    for (const unit of surplus) {
      await touch(unit);
      await onStep(unit, 'removing');
      task.log.info(`Removing \`${unit.name}\` of \`${unit.deployment.name}\`.`);
      await this.#runtimeFor(unit).remove(task, unit);
      await onStep(unit, 'removed');
    }
    record.touched = [];
  }
}
