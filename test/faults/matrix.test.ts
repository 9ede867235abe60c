import { describe, expect, it } from 'vitest';
import { checkRecovery, cleanRun, oracleScenario, s3Scenario } from '../support/crash-matrix.ts';
import { checkSchedules } from '../support/fault-schedules.ts';

// The quick part: one write of each kind. test/system/crash-matrix.test.ts has every write and fault.
describe.each([
  ['S3', s3Scenario, 5, ['lost reply, retried', 'kill']],
  ['Oracle', oracleScenario, 13, ['kill']],
])('%s', (name, makeScenario, kinds, faults) => {
  it.each(faults)('ends as a clean run does after: %s', { timeout: 120_000 }, async (fault) => {
    const scenario = makeScenario();
    const clean = await cleanRun(scenario);
    const operations = [...new Set(clean.writes.map((write) => write.split(' ')[0]))];
    expect(operations).toHaveLength(kinds);
    const firsts = operations.map((operation) => clean.writes.find((write) => write.split(' ')[0] === operation));
    for (const write of new Set([...firsts, clean.writes.at(-1)])) await checkRecovery(scenario, clean, write, fault);
  });

  it('ends as a clean run does after random schedules of faults', { timeout: 120_000 }, () =>
    checkSchedules(makeScenario(), 4, name.length),
  );
});
