import { expect, it } from 'vitest';
import { BASE, build, digest, sandboxForTest, scratchFolder } from '../support/fixtures.ts';
import { perform } from '../support/in-process.ts';
import { LOGIN, margoPackage, serveRegistry } from '../support/margo.ts';

it('lists a file that needed no moving in the same words, wherever it is published or fetched', async () => {
  const [sandbox, registry] = await Promise.all([sandboxForTest(), serveRegistry()]);
  const name = `${BASE}.log`;
  const licensed = (d) => Object.assign(d.metadata.catalog.application, { licenseFile: name });
  const runs = {
    's3-publish': { directory: build({ '.log': 'text' }), bucket: 'images' },
    's3-fetch': { directory: scratchFolder(), bucket: 'images', 'base-name': BASE },
    'margo-publish': { directory: margoPackage(licensed, { [name]: 'text' }), repository: registry.name },
    'margo-pull': { directory: scratchFolder(), reference: registry.name },
  };
  const row = new RegExp(
    `^\\| ?\`${name}\` ?\\| ?reused ?\\| ?4 B ?\\|(.*\\|)? ?\`${digest('sha256', 'text').slice(0, 12)}\` ?\\|$`,
    'm',
  );
  for (const [action, inputs] of Object.entries(runs)) {
    await perform(action, inputs, { ...sandbox.env, ...LOGIN });
    expect((await perform(action, inputs, { ...sandbox.env, ...LOGIN })).summary, action).toMatch(row);
  }
});
