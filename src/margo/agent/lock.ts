import { once } from 'node:events';
import { createServer } from 'node:net';
import { platform } from 'node:os';
import { UserError } from '../../io/errors.ts';
import { realPlace } from '../../io/files.ts';
import { digestOf } from '../../io/hashing.ts';

/**
 * Keeps other runs out of a folder while `work` lasts. The lock is the name of an abstract socket, which Linux frees
 * however the process ends, so there is never a stale one.
 */
export async function alone<T>(directory: string, work: () => Promise<T>): Promise<T> {
  if (platform() !== 'linux') return work();
  const name = `\0image-actions-${digestOf('sha256', await realPlace(directory)).toString('hex')}`;
  const server = createServer((socket) => socket.destroy())
    .listen(name)
    .unref();
  await once(server, 'listening').catch((error: NodeJS.ErrnoException) => {
    if (error.code !== 'EADDRINUSE') throw error;
    throw new UserError(`Another run is using \`${directory}\`. Wait for it to end.`);
  });
  return work().finally(() => new Promise((closed) => server.close(closed)));
}
