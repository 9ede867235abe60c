import { expect, it } from 'vitest';
import { startRegistry } from '../support/docker-registry.ts';
import { digest, scratchFolder, writeFile } from '../support/fixtures.ts';
import { LOGIN, margoPackage } from '../support/margo.ts';
import { shell } from '../support/real-disks.ts';
import { runAction } from '../support/runner/index.ts';

it.each([false, true])(
  "publishes what skopeo reads and copies, and pulls skopeo's copy (password: %s)",
  async (locked) => {
    const { host, trust } = await startRegistry(locked);
    const env = { ...trust, ...(locked && LOGIN) };
    const directory = margoPackage();
    const publish = (environment = env) =>
      runAction('actions/margo-publish', { env: environment, with: { directory, repository: `${host}/team/app` } });
    const { outputs, log } = await publish();
    expect(outputs.changed, log).toBe('true');
    expect((await publish()).outputs).toEqual({ ...outputs, changed: 'false' });

    const options = (side) =>
      `--${side}tls-verify=false ${locked ? `--${side}creds '${Object.values(LOGIN).join(':')}'` : ''}`;
    const skopeo = (command) => shell(directory, `skopeo --insecure-policy ${command}`);
    expect(
      `sha256:${digest('sha256', await skopeo(`inspect --raw ${options('')} docker://${outputs.reference}`))}`,
    ).toBe(outputs.digest);
    await skopeo(
      `copy ${options('src-')} ${options('dest-')} docker://${outputs.reference} docker://${host}/copy:1.0.0`,
    );
    const target = scratchFolder();
    const pulled = await runAction('actions/margo-pull', {
      env,
      with: { reference: `${host}/copy`, directory: target },
    });
    expect(pulled.outputs).toEqual({ digest: outputs.digest, version: '1.0.0', tags: '["1.0.0"]' });
    expect(await shell(directory, `diff -r . ${target}`)).toBe('');

    writeFile('resources/description.md', 'Other', directory);
    expect((await publish()).errors).toEqual([expect.stringContaining('never replaced')]);
    if (locked) expect((await publish(trust)).errors).toEqual([expect.stringMatching(/401.*Set `REGISTRY_USERNAME`/)]);
  },
);
