import { UserError } from '../io/errors.ts';
import type { Task } from '../io/task.ts';
import { formatBytes } from '../io/units.ts';
import { verified, verify } from './digest.ts';
import { type Package, type Repository, readTable } from './package.ts';
import { ParserPool } from './parser-pool.ts';
import { LARGEST_PRIMARY } from './primary.ts';
import { type MetadataFile, parseRepomd, type Repomd, repomdUrl } from './repomd.ts';
import type { TableCache } from './table-cache.ts';
import type { Web } from './web.ts';

/** Repositories' metadata. Each is fetched, verified and parsed once, whoever asks. */
export class MetadataStore {
  readonly #web: Web;
  readonly #cache: TableCache | undefined;
  readonly #parsers: ParserPool;
  readonly #packages = new Map<string, Promise<Package[]>>();
  readonly #tables = new Map<string, Promise<string>>();

  constructor(task: Task, web: Web, cache?: TableCache) {
    this.#web = web;
    this.#cache = cache;
    this.#parsers = new ParserPool(task);
  }

  async repomd(repo: Repository): Promise<Repomd> {
    return parseRepomd(await this.#web.bytes(repomdUrl(repo.url)), repo);
  }

  packages(repo: Repository): Promise<Package[]> {
    // A profile may give several architectures or names one URL.
    const key = `${repo.name} ${repo.arch} ${repo.url}`;
    const table = this.#tables.get(repo.url) ?? this.#readTable(repo);
    this.#tables.set(repo.url, table);
    const packages = this.#packages.get(key) ?? table.then((text) => readTable(text, repo));
    this.#packages.set(key, packages);
    return packages;
  }

  verifyFile(file: MetadataFile): Promise<void> {
    return this.#web.stream(file.url, (chunks) => verify(chunks, file));
  }

  close(): void {
    this.#parsers.close();
  }

  async #readTable(repo: Repository): Promise<string> {
    const primary = (await this.repomd(repo)).files.find(({ type }) => type === 'primary');
    if (!primary) throw new UserError(`\`${repomdUrl(repo.url)}\` lists no primary file. Create the metadata again.`);
    const size = Math.max(primary.size ?? 0, primary.openSize ?? 0);
    if (size > LARGEST_PRIMARY) {
      throw new UserError(
        `\`${primary.url}\` is ${formatBytes(size)}, and the limit is ${formatBytes(LARGEST_PRIMARY)}. Split the repository.`,
      );
    }

    const cached = await this.#cache?.get(primary.digest);
    // The cache knows what the file should hold, but not whether the server still has it.
    if (cached) await this.verifyFile(primary);
    const table = cached ?? (await this.#parse(primary));
    if (!cached) await this.#cache?.put(primary.digest, table);
    return table.toString();
  }

  #parse(primary: MetadataFile): Promise<Buffer> {
    return this.#web.stream(primary.url, async (download) => {
      const chunks = verified(download, primary);
      try {
        return await this.#parsers.parse(chunks, primary.url);
      } finally {
        // The parser may stop early, at damage or at the end of a compressed stream. A wrong digest is the truer cause.
        for await (const _ of chunks);
      }
    });
  }
}
