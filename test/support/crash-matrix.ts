import { expect } from 'vitest';
import { build, digest, disk, IMAGE, LISTING, MIB, noise, sandboxForTest, writeFile } from './fixtures.ts';
import { perform } from './in-process.ts';
import { runAction } from './runner/index.ts';
import { testTask } from './task.ts';

/** A build with one file that goes up in parts. */
export function s3Scenario(s3Dialect = 'aws', size = 8 * MIB + 1) {
  const directory = build({ '.raw': noise(size, 'raw') });
  return {
    inputs: { directory, bucket: 'images', notify: false },
    start: () => sandboxForTest({ s3Dialect, listings: [] }),
    state: ({ s3 }) => ({
      objects: s3
        .keys()
        .sort()
        .map((key) => [key, digest('md5', s3.get(key).body), s3.get(key).tags]),
      uploads: s3.uploads.length,
    }),
    /** Holds at every moment, not only at the end. */
    invariant({ s3, document }) {
      if (!s3.keys().some((key) => key.startsWith('meta/'))) return;
      for (const entry of document().paths) expect(digest('md5', s3.get(entry.s3_key).body)).toBe(entry.md5sum);
    },
  };
}

/** With `fewShapes` the catalogue differs from a new image in few shapes, though still in every kind of way. */
export function oracleScenario({ size = 100_000, fewShapes = true, behaviour = {} } = {}) {
  const content = disk('matrix', size);
  return {
    inputs: { image: writeFile(IMAGE, content), 'release-to-marketplace': true, notify: false },
    async start() {
      const sandbox = await sandboxForTest({ listings: [LISTING], pageSize: 100 });
      const { oracle } = sandbox;
      Object.assign(oracle.behaviour, behaviour);
      if (fewShapes) {
        const { shapes } = oracle.addImage();
        oracle.images.pop();
        const names = shapes.map(({ shape }) => shape);
        const fixed = names.filter((shape) => !/Flex|Generic/.test(shape)).slice(1);
        const resized = names.filter((shape) => shape.endsWith('.Flex'));
        oracle.supportedShapes = [
          ...fixed.map((shape) => ({ shape, isFlexible: false })),
          ...oracle.supportedShapes.filter(({ shape }) => resized.includes(shape) || shape === 'VM.Standard.E6.Flex'),
        ];
      }
      return sandbox;
    },
    state({ oracle }) {
      const sorted = (entries) => entries.toSorted((a, b) => a.shape.localeCompare(b.shape));
      const [image] = oracle.images;
      return {
        objects: [...oracle.objects.values()].map(({ name, metadata }) => [
          name,
          metadata,
          oracle.holds(name, content),
        ]),
        uploads: oracle.uploads.length,
        images: oracle.images.map(({ lifecycleState, freeformTags, shapes }) => [
          lifecycleState,
          freeformTags,
          sorted(shapes),
        ]),
        schemas: oracle.schemas.map(({ schemaData }) => schemaData),
        artifacts: oracle.artifacts
          .slice(1)
          .map(({ status, machineImage }) => [
            status,
            machineImage.sourceImageId === image.id,
            sorted(machineImage.imageShapeCompatibilityEntries),
          ]),
        revisions: oracle.revisions.map(({ id, status, headline, versionDetails }) => [
          status,
          headline,
          versionDetails,
          oracle
            .packagesOf(id)
            .map((entry) => [
              entry.packageVersion,
              entry.isDefault,
              entry.areSecurityUpgradesProvided,
              entry.artifactId === oracle.artifacts[1]?.id,
            ]),
        ]),
      };
    },
    invariant({ oracle }) {
      for (const { id } of oracle.revisions)
        expect(oracle.packagesOf(id).filter(({ isDefault }) => isDefault).length).toBeLessThan(2);
    },
  };
}

/** Names a write so that it is found again in another run, whose ids and order of parallel writes may differ. */
export function nameOf({ operation, path, query }) {
  const part = query.partNumber ?? query.uploadPartNum ?? '';
  return `${operation} ${path
    .replace(/ocid1[\w.]+/g, '')
    .split('/')
    .at(-1)} ${part}`.trim();
}

/** The writes of an undisturbed run, and the state that it leaves. */
export async function cleanRun(scenario) {
  const sandbox = await scenario.start();
  expect((await perform('publish', scenario.inputs, sandbox.env)).error).toBe('');
  const writes = sandbox.requests.filter(({ write }) => write).map(nameOf);
  expect(new Set(writes).size).toBe(writes.length);
  return { writes, state: scenario.state(sandbox) };
}

const EFFECTS = { 429: { status: 429 }, 500: { status: 500 }, reset: 'reset', 'lost reply': 'lose-reply' };

export const FAULTS = [...Object.keys(EFFECTS).flatMap((name) => [`${name}, retried`, `${name}, not retried`]), 'kill'];

/** A run in this process. A kill cuts its network and stops it, so that it cannot tidy up. */
export async function disturbInProcess(scenario, sandbox, match, fault, skip = 0) {
  const [name, retried] = fault.split(', ');
  const task = testTask({ attempts: retried === 'not retried' ? 1 : 4 });
  const kill = () => {
    task.network.proxyFor = () => {
      throw new Error('killed');
    };
    task.cancel();
  };
  sandbox.inject({ match, skip, effect: EFFECTS[name] ?? { after: kill } });
  const { error } = await perform('publish', scenario.inputs, sandbox.env, task);
  sandbox.clearFaults();
  return error === '';
}

/** A run of the bundle that gets SIGKILL after the write is applied and before it is answered. */
export async function killProcess(scenario, sandbox, match) {
  let child;
  sandbox.inject({ match, effect: { after: () => void child.kill('SIGKILL') } });
  const { signal } = await runAction('.', {
    with: scenario.inputs,
    env: sandbox.env,
    onStart(started) {
      child = started;
    },
  });
  expect(signal).toBe('SIGKILL');
  return false;
}

/** Disturbs one write, runs again, and requires the state of a clean run. */
export async function checkRecovery(scenario, clean, write, fault, disturb = disturbInProcess) {
  const sandbox = await scenario.start();
  let reached = false;
  const match = (request) => {
    const found = request.write && nameOf(request) === write;
    reached ||= found;
    return found;
  };
  const succeeded = await disturb(scenario, sandbox, match, fault);
  const label = `${write}: ${fault}`;
  expect([reached, succeeded], label).toEqual([true, fault.endsWith(', retried')]);
  scenario.invariant(sandbox);
  if (succeeded) expect(scenario.state(sandbox), label).toEqual(clean.state);

  sandbox.takeWrites();
  expect((await perform('publish', scenario.inputs, sandbox.env)).error, label).toBe('');
  expect(scenario.state(sandbox), label).toEqual(clean.state);
  if (succeeded) expect(sandbox.takeWrites(), label).toEqual([]);
  await sandbox.close();
}
