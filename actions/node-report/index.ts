import { exists } from '../../src/io/files.ts';
import { toJson } from '../../src/io/json.ts';
import type { Payload } from '../../src/node/payload.ts';
import { reportNode } from '../../src/node/report.ts';
import { CONFIG_DIRECTORY, placesOf } from '../../src/node/settings.ts';
import { defineAction } from '../../src/runtime/action.ts';
import { choice, dryRun, integer, optional, secureUrl, text, withDefault } from '../../src/runtime/inputs.ts';
import { code } from '../../src/runtime/summary.ts';
import { changed } from '../../src/steps/common-inputs.ts';
import { clusterInputs, thisMachine } from '../../src/steps/node.ts';
import { describeNode } from '../../src/steps/node-summary.ts';

export default defineAction({
  name: 'node-report',
  description: "Describe an edge device's hardware, system and Kubernetes applications, and send that to Loki.",
  manual: 'It runs on the device. With no endpoint it only reports. See [Node reports](../../docs/node-report.md).',
  example: {
    endpoint: 'https://loki.example.com/loki/api/v1/push',
    token: '${{ secrets.LOKI_TOKEN }}',
    'group-id': 'plant-1',
    'state-directory': '/var/lib/runner/node-report',
  },
  purpose: 'report on this node',
  inputs: {
    mode: withDefault('full', choice('`short` has only the identity, the uptime and Kubernetes.', ['full', 'short'])),
    endpoint: optional(secureUrl("Loki's push URL. Falls back to the file `endpoint`.")),
    token: optional(text('`user:password`. Falls back to the file `token`.')),
    groupId: optional(text("The device's group. Falls back to the file `group_id`.")),
    configDirectory: withDefault(
      CONFIG_DIRECTORY,
      text('The folder with those files. A file `disabled` there stops all reporting.'),
    ),
    stateDirectory: optional(
      text('Where the first machine id and the logs are kept. By default `config-directory` and `/var/log/edge-node`.'),
    ),
    ...clusterInputs,
    attempts: withDefault('20', integer('How often the push is tried.', 1, 20)),
    dryRun,
  },
  outputs: {
    report: 'The path of the report in JSON. Unset when reporting is disabled.',
    machineId: "The hash of the device's serial numbers. Unset when they cannot be read.",
    changed,
  },
  async run(inputs, context) {
    const { disabled } = placesOf(inputs);
    if (await exists(disabled)) {
      return {
        outputs: { changed: false },
        summary: { headline: `Reporting is disabled by ${code(disabled)}: nothing was collected or sent` },
      };
    }
    const outputs: { report?: string; machineId?: string; changed: boolean } = { changed: false };
    const onCollected = async (payload: Payload): Promise<void> => {
      outputs.report = await context.saveFile('node-report.json', toJson(payload));
      outputs.machineId = payload.Identity.MachineId || undefined;
      context.onFailure(() => ({ outputs, summary: describeNode(payload) }));
    };
    const network = { ...context.network, attempts: inputs.attempts };
    const machine = thisMachine({ ...context, network, onWrite: () => Object.assign(outputs, { changed: true }) });
    const { payload, host } = await reportNode(machine, { ...inputs, onCollected }, context.redact);
    const what = `the ${inputs.mode} report of this node`;
    const headline = host
      ? `${inputs.dryRun ? 'Would send' : 'Sent'} ${what} to ${host}`
      : `Collected ${what}; with no endpoint, it was not sent`;
    return { outputs: { ...outputs, changed: host !== undefined }, summary: { headline, ...describeNode(payload) } };
  },
});
