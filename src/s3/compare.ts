import type { BufferPool } from '../io/buffer-pool.ts';
import { multipartDigest } from '../io/hashing.ts';
import { partSizeFor, readInParts } from '../io/parts.ts';
import { type LocalFile, openFile, reading } from '../io/source.ts';
import type { Task } from '../io/task.ts';
import { MIB } from '../io/units.ts';
import type { Bucket, StoredObject } from './bucket.ts';
import { type Digests, sameContent } from './layout.ts';

export interface Transfer {
  bucket: Bucket;
  pool: BufferPool;
}

export interface Comparison {
  /** Of the local file. */
  digests: Digests;
  /** Whether the object holds the same bytes. */
  same: boolean;
}

export function s3PartSize(size: number): number {
  return partSizeFor(size, 8 * MIB);
}

/**
 * Hashes a file and finds out whether an object holds it, by the cheapest evidence that is sound: the size, then the
 * ETag, then the tags, and last the object's own bytes.
 */
export async function compareWithObject(
  task: Task,
  { bucket, pool }: Transfer,
  file: LocalFile,
  key: string,
  stored: StoredObject | undefined,
): Promise<Comparison> {
  const partSize = s3PartSize(file.size);
  const etag = stored?.size === file.size && !stored.opaqueEtag ? stored.etag : '';
  const cutLikeOurs = etag.endsWith(`-${Math.ceil(file.size / partSize)}`);
  const partMd5s: Buffer[] = [];
  const { md5, sha256 } = await reading(openFile(file), (source) =>
    readInParts(task, source, {
      pool,
      partSize,
      digests: ['md5', 'sha256'],
      async each(part) {
        if (cutLikeOurs) partMd5s[part.number - 1] = await part.md5();
      },
    }),
  );
  const digests = { md5, sha256 };
  if (stored?.size !== file.size) return { digests, same: false };
  if (etag === (cutLikeOurs ? multipartDigest(partMd5s, 'hex') : md5)) return { digests, same: true };

  // Tags are set apart from the bytes, so they cannot vouch for an object whose ETag speaks against it.
  const suspect = cutLikeOurs || /^[0-9a-f]{32}$/.test(etag);
  const tags = await bucket.tags(task, key);
  if (tags?.md5sum) {
    const same = sameContent({ md5: tags.md5sum, sha256: tags.sha256sum ?? '' }, digests);
    if (!same || !suspect) return { digests, same };
  }
  task.log.info(`Reading \`${bucket.url(key)}\` back to compare it.`);
  const remote = await reading(bucket.open(task, key), (source) =>
    readInParts(task, source, { pool, partSize, digests: ['sha256'] }),
  );
  return { digests, same: remote.sha256 === sha256 };
}
