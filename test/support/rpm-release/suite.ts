import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, beforeEach } from 'vitest';
import { startRelease } from './index.ts';
import { simulatedTools } from './simulated-tools.ts';

/** A release for all tests of a file. It is clean at the start of each. */
export function releaseForSuite(makeTools = simulatedTools) {
  const release = { folder: mkdtempSync(join(tmpdir(), 'release-')) };
  beforeAll(
    async () => void Object.assign(release, await startRelease(await makeTools(release.folder), release.folder)),
  );
  beforeEach(() => release.reset());
  afterAll(async () => {
    release.site?.close();
    await release.tools?.close?.();
    rmSync(release.folder, { recursive: true, force: true });
  });
  return release;
}
