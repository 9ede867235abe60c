import { defineAction } from '../../src/runtime/action.ts';
import { checkVersion, versionInputs, versionOutputs, versionResult } from '../../src/steps/version.ts';

export default defineAction({
  name: 'version-check',
  description: "Check that a component's version is valid, unused, and the next in its train.",
  manual:
    'A failure names the versions that would be accepted. A shallow checkout asks GitHub for the tags. See [Versions](../../docs/versions.md).',
  example: { directory: 'app', prefix: 'app/' },
  purpose: 'accept the version',
  inputs: versionInputs,
  outputs: versionOutputs,
  run: async (inputs, context) => versionResult(context, await checkVersion(context, inputs)),
});
