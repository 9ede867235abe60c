import { refuse } from '../../src/io/errors.ts';
import { toJson } from '../../src/io/json.ts';
import { onboardedState, runRound, type Sync } from '../../src/margo/agent/round.ts';
import { follow, parseWindow, type Window } from '../../src/margo/agent/schedule.ts';
import { defineAction } from '../../src/runtime/action.ts';
import {
  command,
  dryRun,
  duration,
  flag,
  type Input,
  integer,
  invalid,
  list,
  optional,
  withDefault,
} from '../../src/runtime/inputs.ts';
import { fleetInputs, readFleet } from '../../src/steps/fleet.ts';
import { fingerprints } from '../../src/steps/key-inputs.ts';
import { Tally } from '../../src/steps/sync-summary.ts';

const window: Input<Window> = {
  description: "When polling is allowed, in the device's time, such as `22:00-06:00`.",
  required: true,
  parse: (value) =>
    parseWindow(value) ?? invalid(`must be two times of day such as \`22:00-06:00\`, not \`${value}\`.`),
};

export default defineAction({
  name: 'margo-sync',
  description: 'Bring this device to the state that its Margo fleet manager wants, and report each step.',
  manual:
    'It needs `margo-onboard` first. A failed update is rolled back. See [Margo devices](../../docs/margo-devices.md#syncing).',
  example: { certificate: '/etc/margo/device.crt', key: '/etc/margo/device.key' },
  purpose: 'sync the device',
  inputs: {
    ...fleetInputs,
    applyCommand: optional(
      command(
        'A program to use in place of `helm` and `docker compose`. It gets `apply` or `remove`, and the component.',
      ),
    ),
    timeout: withDefault('10', duration('For a component that has no `timeout` of its own.')),
    applyAttempts: withDefault('3', integer('In how many polls one version is applied before it is given up.')),
    keyFingerprint: fingerprints('The OpenPGP keys, one of which must have signed each Compose archive.'),
    requireApproval: flag('Let each change wait until it is approved on the device.'),
    approve: list('The codes of the changes to approve, as the summary and `pending` give them.'),
    pollInterval: optional(duration('Keeps polling at this rate, instead of running once.')),
    pollWindow: optional(window),
    reportInterval: optional(duration('How often the current state is posted, even if it has not changed.')),
    duration: optional(duration('Ends the polling after this time. Otherwise it goes on until it is stopped.')),
    dryRun,
  },
  outputs: {
    clientId: "The device's id.",
    manifestVersion: 'The version of the desired state that the device has.',
    pending: 'The codes of the changes that wait for approval, as a JSON list.',
    report: "The path of a JSON file with each deployment's result.",
    changed: 'Whether a component was changed or a status was sent; in a dry run, whether a component would be.',
  },
  usesSandbox: ({ url }) => !url,
  async run(inputs, context) {
    refuse(
      inputs.duration && !inputs.pollInterval
        ? ['`duration` ends the polling, so it needs `poll-interval`. Give both, or neither.']
        : [],
    );
    const sync: Sync = {
      ...inputs,
      ...(await readFleet(inputs, context)),
      env: context.env,
      redact: context.redact,
      pins: inputs.keyFingerprint,
      approved: inputs.approve,
      defaultTimeoutMs: inputs.timeout,
      reportIntervalMs: inputs.reportInterval,
    };
    const { clientId } = await onboardedState(sync);
    const tally = new Tally();
    context.onFailure(() => ({ outputs: { clientId, changed: tally.changed }, summary: tally.describe() }));
    const pollIntervalMs = inputs.dryRun ? undefined : inputs.pollInterval;
    await follow(
      context,
      {
        pollIntervalMs,
        window: inputs.pollWindow,
        reportIntervalMs: inputs.reportInterval,
        durationMs: inputs.duration,
      },
      async (polling) => {
        const round = await runRound(context, sync, polling);
        const problems = tally.add(round, polling);
        if (pollIntervalMs) for (const problem of problems) context.log.info(problem);
        return round;
      },
    );
    const { problems, changed, last } = tally;
    const document = {
      format: 1,
      ok: problems.length === 0,
      clientId,
      manifestVersion: last?.manifestVersion,
      problems,
      deployments: [...tally.outcomes.values()],
    };
    const report = await context.saveFile('margo-sync.json', toJson(context.redact(document)));
    return {
      outputs: {
        clientId,
        manifestVersion: last?.manifestVersion,
        pending: tally.pending.map(({ code }) => code),
        report,
        changed,
      },
      summary: tally.describe(),
      problems,
    };
  },
});
