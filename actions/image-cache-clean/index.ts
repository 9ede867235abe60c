import { defineAction } from '../../src/runtime/action.ts';
import { withSettings } from '../../src/steps/build-settings.ts';
import { cleanCaches, cleanInputs } from '../../src/steps/clean.ts';

export default defineAction({
  name: 'image-cache-clean',
  description: 'Remove the packages and root file systems that builds have cached on this machine.',
  manual:
    "It removes nothing outside the cache and work folders, follows no link, and refuses a folder in which something is mounted. GitHub's cache is not touched. See [Building images](../../docs/building.md#caches).",
  example: { workspace: 'true' },
  purpose: 'clean the caches',
  inputs: cleanInputs,
  outputs: {
    removed: 'The folders, as a JSON list.',
    changed: 'Whether anything was removed; in a dry run, whether anything would be.',
  },
  run: (inputs, context) => withSettings(inputs, context, (configured) => cleanCaches(configured, inputs)),
});
