import { isMainThread } from 'node:worker_threads';
import { loadAction } from './catalog.ts';
import { execute, exit } from './runtime/execute.ts';

// The SDKs are bundled, so their warnings about Node versions and deprecated calls are nothing a user can act on.
process.noDeprecation = true;
process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED = 'true';

/** What each stub in `dist/actions/` calls. */
export async function runAction(name: string, workerFile: URL): Promise<never> {
  const [action, { githubHost }] = await Promise.all([loadAction(name), import('./runtime/github-host.ts')]);
  return exit(await execute(action, githubHost(), workerFile));
}

export async function runCli(version: string, workerFile: URL): Promise<never> {
  const { main } = await import('./cli/program.ts');
  return exit(await main(process.argv.slice(2), version, workerFile));
}

/**
 * What `dist/worker.js` calls. A file of their own would not survive bundling, so a thread, and the process that does a
 * build as root, enter here again.
 */
export async function runWorker(): Promise<void> {
  if (isMainThread) await (await import('./runtime/privileged-process.ts')).serveJob();
  else (await import('./rpm/parser-thread.ts')).serveParent();
}
