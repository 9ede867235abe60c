import { BufferPool } from '../io/buffer-pool.ts';
import { UserError, unless } from '../io/errors.ts';
import { multipartDigest, threadedHasher } from '../io/hashing.ts';
import { readInParts } from '../io/parts.ts';
import type { Task } from '../io/task.ts';
import { MIB } from '../io/units.ts';
import type { Oracle } from './client.ts';
import { type ImageSource, readingImage } from './image-source.ts';

/**
 * What identifies an image's bytes. Object Storage itself vouches for `md5`; for an object made of parts it can be
 * recomputed only with `partSize`. A download's SHA-256 is known too late to go into the object's metadata.
 */
export interface Content {
  sha256?: string;
  md5?: string;
  partSize?: number;
}

export interface StoredImageFile {
  etag: string;
  content: Content;
  metadata: Record<string, string>;
}

// These names are stored on users' resources. They must stay readable for good.
const TAG = { sha256: 'image-actions-sha256', md5: 'image-actions-md5', partSize: 'image-actions-part-size' };
const META = { sha256: 'opc-meta-sha256', partSize: 'opc-meta-part-size' };

/** What the OCI CLI uses unless told otherwise, which lets us recognise an object that it uploaded. */
const CLI_PART_SIZE = 128 * MIB;

function toPartSize(text: string | undefined): number | undefined {
  return Number.isSafeInteger(Number(text)) && Number(text) >= MIB ? Number(text) : undefined;
}

function defined(entries: [string, string | number | undefined][]): Record<string, string> {
  return Object.fromEntries(entries.flatMap(([name, value]) => (value === undefined ? [] : [[name, String(value)]])));
}

export function toTags({ sha256, md5, partSize }: Content): Record<string, string> {
  return defined([
    [TAG.sha256, sha256],
    [TAG.md5, md5],
    [TAG.partSize, partSize],
  ]);
}

export function fromTags(tags: Record<string, string> | null | undefined): Content {
  return { sha256: tags?.[TAG.sha256], md5: tags?.[TAG.md5], partSize: toPartSize(tags?.[TAG.partSize]) };
}

export function toMetadata({ sha256, partSize }: Content): Record<string, string> {
  return defined([
    [META.sha256, sha256],
    [META.partSize, partSize],
  ]);
}

/** False also when nothing proves it. */
export function sameContent(a: Content, b: Content): boolean {
  if (a.sha256 && b.sha256) return a.sha256 === b.sha256;
  return a.md5 !== undefined && a.md5 === b.md5;
}

export async function headObject(oracle: Oracle, objectName: string): Promise<StoredImageFile | undefined> {
  const reply = await unless([404], oracle.storage('headObject', { objectName }));
  if (!reply) return undefined;
  const metadata = reply.opcMeta ?? {};
  const content = reply.opcMultipartMd5
    ? { md5: reply.opcMultipartMd5, partSize: toPartSize(metadata[META.partSize]) ?? CLI_PART_SIZE }
    : { md5: reply.contentMd5 || undefined };
  return { etag: reply.eTag, content, metadata };
}

export function checkSha256(source: ImageSource, expected: string | undefined, actual: string): void {
  if (expected === undefined || expected === actual) return;
  throw new UserError(
    `The SHA-256 of \`${source.display}\` is \`${actual}\`, not \`${expected}\`. Nothing was stored. Check \`sha256\`, and that the file is complete and is not being replaced.`,
  );
}

/** The MD5 that Object Storage would report for bytes cut at `partSize`, or uncut. */
function storageMd5(partSize: number | undefined): {
  update(data: Buffer): Promise<unknown>;
  end(): Promise<string>;
  close(): void;
} {
  const hasher = threadedHasher('md5');
  const limit = partSize ?? Number.POSITIVE_INFINITY;
  const parts: Promise<Buffer>[] = [];
  let filled = 0;
  return {
    update(data) {
      const updates: Promise<unknown>[] = [];
      for (let offset = 0; offset < data.length; ) {
        const piece = data.subarray(offset, Math.min(data.length, offset + limit - filled));
        updates.push(hasher.update(piece));
        offset += piece.length;
        filled = (filled + piece.length) % limit;
        if (filled === 0) parts.push(hasher.digest());
      }
      return Promise.all(updates);
    },
    async end() {
      if (partSize === undefined) return (await hasher.digest()).toString('base64');
      return multipartDigest(await Promise.all(filled > 0 ? [...parts, hasher.digest()] : parts), 'base64');
    },
    close: hasher.close,
  };
}

export interface Measurement {
  sha256: string;
  is(other: Content): boolean;
}

/** Reads the source once, far enough to tell which of `candidates` hold the same bytes. */
export async function measure(task: Task, source: ImageSource, candidates: readonly Content[]): Promise<Measurement> {
  const cuts = [...new Set(candidates.filter(({ sha256, md5 }) => md5 && !sha256).map(({ partSize }) => partSize))];
  const md5s = cuts.map(storageMd5);
  try {
    const { sha256 } = await readingImage(task, source, (bytes) => {
      const progress = task.log.progress('Hashing', bytes.size);
      return readInParts(task, bytes, {
        pool: new BufferPool(8 * MIB, 32 * MIB),
        partSize: 8 * MIB,
        digests: ['sha256'],
        async each({ data }) {
          progress.advance(data.length);
          await Promise.all(md5s.map((md5) => md5.update(data)));
        },
      }).finally(progress.end);
    });
    const digests = await Promise.all(md5s.map((md5) => md5.end()));
    return { sha256, is: (other) => sameContent({ sha256, md5: digests[cuts.indexOf(other.partSize)] }, other) };
  } finally {
    for (const md5 of md5s) md5.close();
  }
}
