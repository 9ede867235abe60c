import { createHash } from 'node:crypto';
import { z } from 'zod';
import { UserError, unless } from '../../io/errors.ts';
import { retry } from '../../io/retry.ts';
import type { Task } from '../../io/task.ts';
import { DIGEST, formatReference, type Reference } from './reference.ts';
import { type Access, jsonOf, Session } from './session.ts';

export const MANIFEST_TYPE = 'application/vnd.oci.image.manifest.v1+json';
// A registry answers 404 for a manifest of a type that is not asked for, and the tag would seem free.
const ANY_MANIFEST = [
  MANIFEST_TYPE,
  'application/vnd.oci.image.index.v1+json',
  'application/vnd.docker.distribution.manifest.v2+json',
  'application/vnd.docker.distribution.manifest.list.v2+json',
].join(', ');
const MOST_PAGES = 1000;

const descriptorSchema = z.object({
  mediaType: z.string(),
  digest: z.string().regex(DIGEST),
  size: z.int().nonnegative(),
  annotations: z.record(z.string(), z.string()).optional(),
});
const manifestSchema = z.object({
  artifactType: z.string().optional(),
  config: descriptorSchema,
  layers: z.array(descriptorSchema),
});

export type Descriptor = z.infer<typeof descriptorSchema>;

export interface Stored {
  digest: string;
  /** Absent for an index, or for what is no manifest. */
  manifest?: z.infer<typeof manifestSchema>;
}

/** With the algorithm of `like`. */
export function contentDigest(content: Uint8Array, like = 'sha256:'): string {
  const [algorithm = ''] = like.split(':');
  return `${algorithm}:${createHash(algorithm).update(content).digest('hex')}`;
}

/** The part of OCI Distribution that a package needs. */
export class Repository {
  readonly name: string;
  readonly #task: Task;
  readonly #session: Session;

  constructor(task: Task, reference: Reference, access: Access) {
    this.name = formatReference({ host: reference.host, name: reference.name });
    this.#task = task;
    this.#session = new Session(task, reference, access);
  }

  async tags(): Promise<string[]> {
    const tags = new Set<string>();
    let url = this.#session.url('tags/list?n=1000');
    for (let page = 0; page < MOST_PAGES; page++) {
      const reply = await this.#session.send('list the tags', { method: 'GET', url });
      const listed = jsonOf(reply).tags;
      for (const tag of Array.isArray(listed) ? listed : []) tags.add(String(tag));
      const next = /<([^>]*)>[^,]*\brel="?next/.exec(reply.headers.link ?? '')?.[1];
      if (!next) return [...tags].sort((a, b) => a.localeCompare(b, 'en', { numeric: true }));
      url = this.#session.follow(next, reply.url);
    }
    throw new UserError(`The tags of \`${this.name}\` do not end after ${MOST_PAGES} pages. Check the registry.`);
  }

  /** By tag or by digest. Undefined when there is none. */
  async manifest(which: string): Promise<Stored | undefined> {
    const call = { method: 'GET', url: this.#session.url(`manifests/${which}`), headers: { accept: ANY_MANIFEST } };
    const reply = await unless([404], this.#session.send(`read \`${which}\``, call));
    if (!reply) return undefined;
    const expected = [which, reply.headers['docker-content-digest'] ?? ''].find((each) => DIGEST.test(each));
    const digest = contentDigest(reply.body, expected);
    if (expected && digest !== expected)
      throw new UserError(
        `The manifest of \`${this.name}\` has the digest \`${digest}\`, not \`${expected}\`. Check the registry and any proxy.`,
      );
    return { digest, manifest: manifestSchema.safeParse(jsonOf(reply)).data };
  }

  async blob({ digest, size }: Descriptor, name: string): Promise<Buffer> {
    const { body } = await this.#session.send(`send \`${name}\``, {
      method: 'GET',
      url: this.#session.url(`blobs/${digest}`),
    });
    const fault =
      body.length !== size
        ? `has ${body.length} bytes, not ${size}`
        : contentDigest(body, digest) !== digest && 'has another digest than the manifest says';
    if (fault)
      throw new UserError(`\`${name}\` of \`${this.name}\` ${fault}. Nothing was written; tell its publisher.`);
    return body;
  }

  async hasBlob(digest: string): Promise<boolean> {
    return (
      (await unless(
        [404],
        this.#session.send('look for a file', { method: 'HEAD', url: this.#session.url(`blobs/${digest}`) }),
      )) !== undefined
    );
  }

  /** A failed upload is begun anew, since the registry may have closed it. */
  putBlob(body: Buffer, name: string): Promise<void> {
    return retry(this.#task, async () => {
      const started = await this.#session.once(`take \`${name}\``, {
        method: 'POST',
        url: this.#session.url('blobs/uploads/'),
        body: '',
      });
      const url = this.#session.follow(started.headers.location ?? '', started.url);
      url.search += `${url.search ? '&' : '?'}digest=${encodeURIComponent(contentDigest(body))}`;
      await this.#session.once(`take \`${name}\``, {
        method: 'PUT',
        url,
        body,
        headers: { 'content-type': 'application/octet-stream' },
      });
    });
  }

  async putManifest(tag: string, body: Buffer): Promise<void> {
    await this.#session.send('take the manifest', {
      method: 'PUT',
      url: this.#session.url(`manifests/${tag}`),
      body,
      headers: { 'content-type': MANIFEST_TYPE },
    });
  }
}
