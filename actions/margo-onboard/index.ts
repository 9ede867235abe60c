import { together, UserError } from '../../src/io/errors.ts';
import { toJson } from '../../src/io/json.ts';
import {
  type Capabilities,
  measureCapabilities,
  ROLES,
  suppliedCapabilities,
} from '../../src/margo/agent/capabilities.ts';
import { onboard } from '../../src/margo/agent/onboard.ts';
import { defineAction } from '../../src/runtime/action.ts';
import { choices, dryRun, flag, optional, text } from '../../src/runtime/inputs.ts';
import { code, facts } from '../../src/runtime/summary.ts';
import { pathOrYaml } from '../../src/runtime/yaml-input.ts';
import { changed } from '../../src/steps/common-inputs.ts';
import { fleetInputs, readFleet } from '../../src/steps/fleet.ts';
import { thisMachine } from '../../src/steps/node.ts';

export default defineAction({
  name: 'margo-onboard',
  description: 'Onboard this device to a Margo fleet manager, and report its capabilities.',
  manual:
    'A second run sends only capabilities that have changed. See [Margo devices](../../docs/margo-devices.md#onboarding).',
  example: {
    url: 'https://fleet.example.com',
    certificate: '/etc/margo/device.crt',
    key: '/etc/margo/device.key',
    'ca-fingerprint': '${{ vars.FLEET_CA_FINGERPRINT }}',
  },
  purpose: 'onboard the device',
  inputs: {
    ...fleetInputs,
    capabilities: optional(pathOrYaml('A `DeviceCapabilitiesManifest`, in place of the measured one.')),
    roles: choices('By default `Standalone Cluster` with k3s or RKE2, else `Standalone Device`.', ROLES),
    clientId: optional(text('The id of a device that the fleet manager already knows, and whose state was lost.')),
    overwrite: flag('Onboard anew a device that has another fleet manager, key or id, instead of refusing.'),
    dryRun,
  },
  outputs: {
    clientId: 'The id that the fleet manager gave the device.',
    report: 'The path of the capabilities in JSON.',
    changed,
  },
  usesSandbox: ({ url }) => !url,
  async run(inputs, context) {
    const readCapabilities = async (): Promise<Capabilities> => {
      if (!inputs.capabilities) return measureCapabilities(thisMachine(context), inputs.roles, {});
      if (inputs.roles.length > 0)
        throw new UserError('`roles` is for measured capabilities. Put the roles in `capabilities`.');
      return suppliedCapabilities(await inputs.capabilities('capabilities'));
    };
    const noUrl =
      !inputs.url &&
      !context.env.MARGO_URL &&
      Promise.reject(new UserError('The input `url` is required, unless `MARGO_URL` is set.'));
    const [{ url = '', ...fleet }, capabilities] = await together([
      readFleet(inputs, context),
      readCapabilities(),
      noUrl,
    ]);
    const { clientId, registered, capabilitiesSent, document, ca } = await onboard(context, {
      ...inputs,
      ...fleet,
      url,
      capabilities,
    });
    const { host } = new URL(url);
    const did = registered
      ? ['Onboarded', 'Would onboard']
      : ['Sent the capabilities of', 'Would send the capabilities of'];
    return {
      outputs: {
        clientId,
        changed: registered || capabilitiesSent,
        report: await context.saveFile('capabilities.json', toJson(document)),
      },
      summary: {
        headline:
          registered || capabilitiesSent
            ? `${did[Number(inputs.dryRun)]} this device to ${host}`
            : `This device is already onboarded to ${host}: nothing was sent`,
        table: facts('', {
          'Client id': code(clientId),
          'Key id': code(fleet.identity.keyId),
          'Trusted authority': ca ? (fleet.trust.pin ? 'The pinned one' : 'The given one') : "The system's",
          Capabilities: `${inputs.capabilities ? 'Supplied' : 'Measured'}${capabilitiesSent ? '' : ', unchanged'}`,
          State: code(fleet.directory),
        }).table,
      },
    };
  },
});
