import fc from 'fast-check';
import { expect } from 'vitest';
import { cleanRun, disturbInProcess, FAULTS } from './crash-matrix.ts';
import { perform } from './in-process.ts';

const noise = fc.record({
  skip: fc.nat(40),
  times: fc.integer({ min: 1, max: 5 }),
  effect: fc.constantFrom('reset', 'lose-reply', { status: 500 }, { status: 503 }, { status: 429, retryAfter: 2 }),
});

/** Up to three runs, each ended or shaken at some write, among more faults on reads and writes alike. */
const schedules = fc.array(
  fc.record({ at: fc.nat(20), fault: fc.constantFrom(...FAULTS), others: fc.array(noise, { maxLength: 3 }) }),
  { minLength: 1, maxLength: 3 },
);

export async function checkSchedules(scenario, numRuns, seed) {
  const clean = await cleanRun(scenario);
  const property = fc.asyncProperty(schedules, async (runs) => {
    const sandbox = await scenario.start();
    for (const { at, fault, others } of runs) {
      for (const other of others) sandbox.inject({ ...other, match: () => true });
      await disturbInProcess(scenario, sandbox, ({ write }) => write, fault, at % clean.writes.length);
      scenario.invariant(sandbox);
    }
    expect((await perform('publish', scenario.inputs, sandbox.env)).error).toBe('');
    expect(scenario.state(sandbox)).toEqual(clean.state);
    await sandbox.close();
  });
  await fc.assert(property, { seed, numRuns, endOnFailure: true });
}
