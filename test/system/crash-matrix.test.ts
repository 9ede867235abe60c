import { describe, it } from 'vitest';
import { checkRecovery, cleanRun, FAULTS, killProcess, oracleScenario, s3Scenario } from '../support/crash-matrix.ts';
import { checkSchedules } from '../support/fault-schedules.ts';
import { MIB } from '../support/fixtures.ts';

describe.each([
  ['S3', () => s3Scenario('aws', 17 * MIB)],
  ['S3 as Ceph speaks it', () => s3Scenario('ceph')],
  ['Oracle', () => oracleScenario({ size: 10 * MIB, fewShapes: false })],
])('every write to %s', (_, makeScenario) => {
  it.each(FAULTS)('survives: %s', async (fault) => {
    const scenario = makeScenario();
    const clean = await cleanRun(scenario);
    for (const write of clean.writes)
      await checkRecovery(scenario, clean, write, fault, fault === 'kill' ? killProcess : undefined);
  });
});

it.each([
  ['S3', () => s3Scenario()],
  ['Oracle', () => oracleScenario()],
  [
    'an Oracle that shows a clone late',
    () =>
      oracleScenario({
        behaviour: {
          cloneListedEarly: false,
          cloneNamesRevision: false,
          secondDraft: 'workRequest',
          uniquePackageVersion: false,
        },
      }),
  ],
])('many random schedules of faults against %s end as a clean run does', (_, makeScenario) =>
  checkSchedules(makeScenario(), 60, 2026),
);
