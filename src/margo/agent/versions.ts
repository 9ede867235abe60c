import { readdir, readFile, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { fileError, UserError } from '../../io/errors.ts';
import { writeAtomically } from '../../io/files.ts';
import { digestOf } from '../../io/hashing.ts';
import { decodeText } from '../../io/text.ts';
import { type Deployment, parseDeployment } from '../deployment-file.ts';
import type { State } from './state.ts';

export const digestOfBytes = (bytes: Uint8Array): string => `sha256:${digestOf('sha256', bytes).toString('hex')}`;

/** The versions of deployments that the device has, each with all that applying it needs. A rollback works offline. */
export class Versions {
  readonly #root: string;
  readonly #dryRun: boolean;
  readonly #unwritten = new Map<string, Buffer>();

  constructor(stateDirectory: string, dryRun: boolean) {
    this.#root = join(stateDirectory, 'versions');
    this.#dryRun = dryRun;
  }

  folderOf(digest: string): string {
    return join(this.#root, digest.slice('sha256:'.length));
  }

  fileOf(digest: string): string {
    return join(this.folderOf(digest), 'deployment.yaml');
  }

  /** Undefined when it is absent or damaged. */
  async bytesOf(digest: string): Promise<Buffer | undefined> {
    const bytes = this.#unwritten.get(digest) ?? (await readFile(this.fileOf(digest)).catch(() => undefined));
    return bytes && digestOfBytes(bytes) === digest ? bytes : undefined;
  }

  async keep(digest: string, bytes: Buffer): Promise<void> {
    if (this.#dryRun) this.#unwritten.set(digest, bytes);
    else await writeAtomically(this.fileOf(digest), bytes, 0o600);
  }

  async read(id: string, digest: string): Promise<Deployment> {
    const bytes = await this.bytesOf(digest);
    if (!bytes) throw new UserError(`\`${this.fileOf(digest)}\` is missing or damaged. Restore it.`);
    const deployment = parseDeployment(decodeText(bytes), `deployment ${id}`);
    if (deployment.id.toLowerCase() !== id.toLowerCase()) {
      throw new UserError(
        `The document of the deployment \`${id}\` has the id \`${deployment.id}\`. Correct it in the fleet manager.`,
      );
    }
    return deployment;
  }

  /** Deletes what `state` no longer names. */
  async prune({ desired, deployments }: State): Promise<void> {
    const digests = [
      ...(desired?.deployments.map(({ digest }) => digest) ?? []),
      ...deployments.flatMap(({ good, touched }) => [...(good ? [good] : []), ...touched.map(({ digest }) => digest)]),
    ];
    for (const name of await readdir(this.#root).catch(() => [])) {
      if (/^[0-9a-f]{64}$/.test(name) && !digests.includes(`sha256:${name}`)) {
        await rm(join(this.#root, name), { recursive: true, force: true }).catch(fileError(this.#root));
      }
    }
  }
}
