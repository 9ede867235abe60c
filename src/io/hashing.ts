import { createHash } from 'node:crypto';
import { Worker } from 'node:worker_threads';

export type Algorithm = 'md5' | 'sha256';

/** Calls are carried out in the order made, so a caller need not wait between them. */
export interface Hasher {
  /** `data` must stay as it is until the promise settles. */
  update(data: Buffer): Promise<unknown>;
  /** Also starts a new digest. */
  digest(): Promise<Buffer>;
  close(): void;
}

export function digestOf(algorithm: Algorithm, data: Uint8Array | string): Buffer {
  return createHash(algorithm).update(data).digest();
}

/** How S3 and Oracle identify an object made of parts: the MD5 of the parts' MD5s, and their number. */
export function multipartDigest(parts: readonly Buffer[], encoding: 'hex' | 'base64'): string {
  return `${digestOf('md5', Buffer.concat(parts)).toString(encoding)}-${parts.length}`;
}

export function inlineHasher(algorithm: Algorithm): Hasher {
  let hash = createHash(algorithm);
  return {
    update: async (data) => hash.update(data),
    async digest() {
      const digest = hash.digest();
      hash = createHash(algorithm);
      return digest;
    },
    close() {},
  };
}

// Source text, because a worker's file does not survive bundling. `import()` works whatever the module type.
const WORKER = `
Promise.all([import('node:worker_threads'), import('node:crypto')]).then(([{ parentPort, workerData }, crypto]) => {
  let hash = crypto.createHash(workerData);
  parentPort.on('message', (data) => {
    if (data) return parentPort.postMessage(void hash.update(data));
    parentPort.postMessage(hash.digest('hex'));
    hash = crypto.createHash(workerData);
  });
});`;

/** Hashes on a thread of its own. Give it views of shared memory, which are not copied. */
export function threadedHasher(algorithm: Algorithm): Hasher {
  const worker = new Worker(WORKER, { eval: true, workerData: algorithm, execArgv: [] });
  const waiting: { resolve(reply: string): void; reject(error: unknown): void }[] = [];
  let broken: unknown;
  worker.on('message', (reply: string) => waiting.shift()?.resolve(reply));
  worker.on('error', (error) => {
    broken = error;
    for (const { reject } of waiting.splice(0)) reject(error);
  });
  const ask = (data: Buffer | null): Promise<string> =>
    new Promise((resolve, reject) => {
      if (broken) return reject(broken);
      waiting.push({ resolve, reject });
      worker.postMessage(data);
    });
  return {
    update: ask,
    digest: async () => Buffer.from(await ask(null), 'hex'),
    close: () => void worker.terminate(),
  };
}
