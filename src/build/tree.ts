import { existsSync, readdirSync, readlinkSync } from 'node:fs';
import { chmod, mkdir, readFile, rm, symlink, writeFile } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { UserError } from '../io/errors.ts';

const MOST_LINKS = 40;

function linkAt(path: string): string | undefined {
  try {
    return readlinkSync(path);
  } catch {
    return undefined;
  }
}

/** The files of the image while it is built. Paths are those inside it, and its links never lead to the host's files. */
export class Tree {
  readonly root: string;

  constructor(root: string) {
    this.root = root;
  }

  /** Where a path is on the host, with links followed as the image would follow them. */
  at(path: string): string {
    const steps = path.split('/');
    let reached = '/';
    for (let links = 0, step = steps.shift(); step !== undefined; step = steps.shift()) {
      const next = join(reached, step);
      const link = next === '/' ? undefined : linkAt(this.root + next);
      if (link === undefined) reached = next;
      else if (++links > MOST_LINKS)
        throw new UserError(`\`${path}\` in the image is a link that leads in a circle. Repair it.`);
      else {
        steps.unshift(...link.split('/'));
        if (link.startsWith('/')) reached = '/';
      }
    }
    return join(this.root, reached).replace(/\/$/, '');
  }

  /** The same for a link itself, and not for what it leads to. */
  entry(path: string): string {
    return join(this.at(dirname(path)), basename(path));
  }

  has(path: string): boolean {
    return existsSync(this.at(path));
  }

  list(folder: string): string[] {
    try {
      return readdirSync(this.at(folder)).sort();
    } catch {
      return [];
    }
  }

  /** The paths that exist for patterns with `*`, in the order of the patterns. */
  glob(...patterns: string[]): string[] {
    const expand = (found: string[], step: string): string[] => {
      const pattern = new RegExp(`^${step.replace(/[.+?^$()[\]{}|\\]/g, '\\$&').replaceAll('*', '.*')}$`);
      return found.flatMap((folder) =>
        this.list(folder).flatMap((name) => (pattern.test(name) ? join(folder, name) : [])),
      );
    };
    return patterns.flatMap((pattern) => pattern.split('/').filter(Boolean).reduce(expand, ['/']));
  }

  read(path: string): Promise<Buffer> {
    return readFile(this.at(path));
  }

  async makeFolder(path: string): Promise<void> {
    await mkdir(this.at(path), { recursive: true, mode: 0o755 });
  }

  /** Makes room for a new entry, and returns its place on the host. */
  async vacate(path: string): Promise<string> {
    await this.makeFolder(dirname(path));
    await this.remove(path);
    return this.entry(path);
  }

  async write(path: string, content: string | Buffer, mode = 0o644): Promise<void> {
    const file = await this.vacate(path);
    await writeFile(file, content);
    await chmod(file, mode);
  }

  async link(path: string, target: string): Promise<void> {
    await symlink(target, await this.vacate(path));
  }

  async remove(...paths: string[]): Promise<void> {
    for (const path of paths) await rm(this.entry(path), { recursive: true, force: true });
  }
}
