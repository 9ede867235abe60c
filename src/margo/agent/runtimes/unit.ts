import { join } from 'node:path';
import { UserError } from '../../../io/errors.ts';
import { unique } from '../../../io/groups.ts';
import { digestOf } from '../../../io/hashing.ts';
import type { Task } from '../../../io/task.ts';
import { parseBoolean } from '../../../io/text.ts';
import { settingsFileOf } from '../../component-settings.ts';
import type { Deployment } from '../../deployment-file.ts';
import { parseDuration } from '../../duration.ts';
import { isHelm } from '../../pointers.ts';

/** One component of one version of a deployment, as a runtime needs it. */
export interface Unit {
  name: string;
  deployment: Deployment;
  digest: string;
  properties: Record<string, unknown>;
  /** The name of its Helm release or Compose project, the same in every version. */
  release: string;
  namespace: string;
  /** Units with the same slot replace each other. */
  slot: string;
  wait: boolean;
  timeoutMs: number;
  settings: string;
  files: Record<'deployment' | 'settings' | 'archive' | 'project', string>;
}

export interface Runtime {
  /** Puts a chart at `files.archive`, where the runtime is the one that can. */
  fetch?(task: Task, unit: Unit): Promise<void>;
  /** `recovering`: an earlier change to the unit did not finish. `newFiles`: its project's folder has changed. */
  apply(task: Task, unit: Unit, why: Record<'rollback' | 'recovering' | 'newFiles', boolean>): Promise<void>;
  /** Succeeds on what is not there. */
  remove(task: Task, unit: Unit): Promise<void>;
}

export interface Layout {
  stateDirectory: string;
  /** The folder of this version. */
  folder: string;
  defaultTimeoutMs: number;
}

/** Helm takes 53 characters, and the hash keeps two deployments of one application apart. */
function releaseOf(id: string, name: string): string {
  const stem = name
    .toLowerCase()
    .replace(/[^a-z0-9]+/g, '-')
    .slice(0, 44)
    .replace(/-$/, '');
  return `${stem}-${digestOf('sha256', `${id.toLowerCase()}/${name}`).toString('hex').slice(0, 8)}`;
}

export function unitsOf(
  deployment: Deployment,
  digest: string,
  { stateDirectory, folder, defaultTimeoutMs }: Layout,
): Unit[] {
  const { id, type, components, applicationId, namespace = applicationId } = deployment;
  if (unique(components.map(({ name }) => name)).length < components.length) {
    throw new UserError("Two components have the same name. Correct the application's description.");
  }
  return components.map(({ name, properties }) => {
    const wait = parseBoolean(String(properties.wait ?? true));
    const timeoutMs = properties.timeout === undefined ? defaultTimeoutMs : parseDuration(String(properties.timeout));
    if (wait === undefined || timeoutMs === undefined) {
      throw new UserError(
        `In \`${name}\`, \`wait\` must be true or false, and \`timeout\` a time such as \`8m30s\`. Correct the application's description.`,
      );
    }
    const release = releaseOf(id, name);
    const settings = settingsFileOf(deployment, name);
    const files = {
      deployment: join(folder, 'deployment.yaml'),
      settings: join(folder, settings.name),
      archive: join(folder, `${name}.tgz`),
      project: join(stateDirectory, 'projects', release),
    };
    const slot = `${isHelm(type) ? `helm/${namespace}` : type}/${name}`;
    return {
      name,
      deployment,
      digest,
      properties,
      release,
      namespace,
      slot,
      wait,
      timeoutMs,
      settings: settings.content,
      files,
    };
  });
}

export const secondsOf = ({ timeoutMs }: Unit): number => Math.ceil(timeoutMs / 1000);
