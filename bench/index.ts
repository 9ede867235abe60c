import { mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { availableParallelism, cpus } from 'node:os';
import { buildOverhead } from './build.ts';
import { inspectDisk } from './disk.ts';
import { latencyLog } from './latency.ts';
import { ROUNDS, type Row } from './measure.ts';
import { fullRelease, oracleScale, urlToObjectStorage } from './oracle.ts';
import { metadataChecks, metadataScale } from './release-check.ts';
import { manyFiles, oneLargeFile, s3Scale } from './s3.ts';
import { startUp } from './start-up.ts';

const BENCHMARKS: Record<string, (scratch: string) => Promise<Row[]>> = {
  's3-large': oneLargeFile,
  's3-many': manyFiles,
  'oracle-stream': urlToObjectStorage,
  'oracle-release': fullRelease,
  's3-scale': s3Scale,
  'oracle-scale': oracleScale,
  'release-check': metadataChecks,
  'release-scale': metadataScale,
  inspect: inspectDisk,
  build: buildOverhead,
  latency: latencyLog,
  'start-up': startUp,
};

const chosen = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(BENCHMARKS);
const rows: Row[] = [];
for (const name of chosen) {
  const benchmark = BENCHMARKS[name];
  if (!benchmark)
    throw new Error(`There is no benchmark "${name}". Choose from: ${Object.keys(BENCHMARKS).join(', ')}.`);
  console.error(name);
  // Not the system's temporary folder, which may be memory.
  mkdirSync('.cache', { recursive: true });
  const scratch = mkdtempSync('.cache/bench-');
  rows.push(...(await benchmark(scratch).finally(() => rmSync(scratch, { recursive: true }))));
}

console.log(
  `\n${availableParallelism()} cores of ${cpus()[0]?.model}, Node ${process.version}, medians of ${ROUNDS} rounds.\n`,
);
console.log('| Work | Ours | Baseline | Ratio | Target |\n|-|-|-|-|-|');
for (const { work, ours, baseline, ratio, target } of rows) {
  console.log(
    `| ${work} | ${ours} | ${baseline} | ${ratio} | ${target ? `${target.text}: ${target.met ? 'met' : '**missed**'}` : ''} |`,
  );
}
