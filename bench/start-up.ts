import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { CATALOG } from '../src/catalog.ts';
import { type Contender, interleave, type Row, timed } from './measure.ts';

// One start is too short for the clock's hundredths of a second.
const STARTS = 5;

/** Each action is given a bad input, so that it loads, writes its summary and ends. */
export async function startUp(scratch: string): Promise<Row[]> {
  writeFileSync(`${scratch}/bare.mjs`, "import { getInput, info } from '@actions/core';\ninfo(getInput('summary'));\n");
  execFileSync('node_modules/.bin/ncc', [
    'build',
    `${scratch}/bare.mjs`,
    '--quiet',
    '--no-cache',
    '--out',
    `${scratch}/bare`,
  ]);
  const starting =
    (file: string): Contender =>
    () =>
      timed(['sh', '-c', `for _ in $(seq ${STARTS}); do "$0" "$1" || true; done`, process.execPath, file], {
        INPUT_SUMMARY: 'maybe',
      });
  const { bare, ...actions } = await interleave({
    bare: starting(`${scratch}/bare/index.mjs`),
    ...Object.fromEntries(Object.keys(CATALOG).map((name) => [name, starting(`dist/actions/${name}.js`)])),
  } as Record<string, Contender>);
  const costs = Object.entries(actions)
    .map(([name, { cpuSeconds }]) => ({ name, cpu: cpuSeconds / STARTS }))
    .sort((a, b) => b.cpu - a.cpu);
  const least = (bare?.cpuSeconds ?? 0) / STARTS;
  return [costs[0], costs.at(-1)].flatMap((cost, index) =>
    cost
      ? {
          work: `CPU to start the ${index ? 'lightest' : 'heaviest'} action, \`${cost.name}\``,
          ours: `${cost.cpu.toFixed(2)} s`,
          baseline: `a bare \`@actions/core\` bundle: ${least.toFixed(2)} s`,
          ratio: `${(cost.cpu / least).toFixed(2)}x`,
          target: { text: 'at most 3x', met: cost.cpu <= 3 * least },
        }
      : [],
  );
}
