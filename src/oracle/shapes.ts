import type { AddImageShapeCompatibilityEntryDetails } from 'oci-core/lib/model/index.js';
import { together, UserError, unless } from '../io/errors.ts';
import { inParallel } from '../io/parallel.ts';
import { count, nameList } from '../io/units.ts';
import { type ShapeRules, shapeRulesSchema } from '../profile/oracle.ts';
import { allPages, CALLS_AT_ONCE, type Oracle } from './client.ts';
import { need, type Release, type StepResult } from './release.ts';
import {
  isAlias,
  planShapes,
  type ShapeChange,
  type ShapeEntry,
  type SupportedShape,
  wantedShapes,
} from './shape-plan.ts';

const MOST_ROUNDS = 4;

function rulesOf({ shapes }: Pick<Release, 'shapes'>): ShapeRules {
  return shapes ?? shapeRulesSchema.parse({});
}

/** From the Marketplace, because Compute's own list of shapes is incomplete. */
export function supportedShapes(oracle: Oracle): Promise<SupportedShape[]> {
  const { compartmentId } = oracle.settings;
  return oracle.remember('supported shapes', () =>
    allPages(
      (page) => oracle.publisher('listSupportedShapes', { compartmentId, page, limit: 100 }),
      (reply) => reply.supportedShapeCollection.items,
    ),
  );
}

export async function shapesFor(
  oracle: Oracle,
  release: Pick<Release, 'architecture' | 'shapes'>,
): Promise<ShapeEntry[]> {
  const wanted = wantedShapes(await supportedShapes(oracle), release.architecture, rulesOf(release));
  if (wanted.length > 0) return wanted;
  throw new UserError(
    `The Marketplace supports no usable ${release.architecture ?? ''} shape in this region. Check \`OCI_CLI_REGION\`, and \`shapes\` in the profile.`,
  );
}

export function shapesOf(oracle: Oracle, imageId: string): Promise<ShapeEntry[]> {
  return allPages(
    (page) => oracle.compute('listImageShapeCompatibilityEntries', { imageId, page, limit: 100 }),
    (reply) => reply.items,
  );
}

async function applyChange(
  oracle: Oracle,
  imageId: string,
  { shape: shapeName, remove, add }: ShapeChange,
): Promise<void> {
  // A 404 follows a lost reply. If it was a missing permission instead, the shape is still there at the next look.
  if (remove) await unless([404], oracle.compute('removeImageShapeCompatibilityEntry', { imageId, shapeName }));
  if (!add) return;
  const { shape: _, ...limits } = add;
  const addImageShapeCompatibilityEntryDetails = limits as AddImageShapeCompatibilityEntryDetails;
  await oracle
    .compute('addImageShapeCompatibilityEntry', { imageId, shapeName, addImageShapeCompatibilityEntryDetails })
    .catch((error: unknown) => {
      if (!(error instanceof UserError) || oracle.task.signal.aborted) throw error;
      throw new UserError(
        `The shape \`${shapeName}\` could not be added. ${error.message} To go without it, list it in \`shapes.exclude\` in a profile.`,
      );
    });
}

function describeChanges(changes: readonly ShapeChange[], total: number): string {
  const added = changes.filter(({ add, remove }) => add && !remove).length;
  const removed = changes.filter(({ add }) => !add).length;
  return `${count(total, 'shape')}: ${added} added, ${removed} removed, ${changes.length - added - removed} resized`;
}

export async function setShapes(oracle: Oracle, release: Release): Promise<StepResult> {
  const architecture = need(release, 'architecture', 'architecture');
  if (release.dryRun && !release.imageId) {
    return {
      outcome: 'planned',
      note: `Set ${count((await shapesFor(oracle, release)).length, `${architecture} shape`)}`,
    };
  }
  const imageId = need(release, 'imageId', 'image-id');
  const [wanted, current] = await together([shapesFor(oracle, release), shapesOf(oracle, imageId)]);
  const plan = planShapes(current, wanted, architecture, rulesOf(release));
  if (plan.length === 0) return { outcome: 'reused', note: count(wanted.length, 'shape') };
  const note = describeChanges(plan, wanted.length);
  if (release.dryRun) return { outcome: 'planned', note: `Set ${note}` };

  // Changes run side by side and Compute makes changes of its own, so only reading back shows the result.
  for (let round = 1, left = plan; left.length > 0; round++) {
    if (round > MOST_ROUNDS) {
      const names = nameList(left.map(({ shape }) => shape));
      throw new UserError(
        `Oracle did not keep the changes to ${names}. Check that a policy lets this user \`manage instance-images\`, and run again.`,
      );
    }
    await inParallel(oracle.task, CALLS_AT_ONCE, left, (change, task) =>
      applyChange(oracle.within(task), imageId, change),
    );
    if (round > 1) await oracle.task.clock.sleep(1000 * round, oracle.task.signal);
    left = planShapes(await shapesOf(oracle, imageId), wanted, architecture, rulesOf(release));
    // An alias that keeps coming back does no harm: artifacts are made without it.
    if (round > 1) left = left.filter(({ shape }) => !isAlias(shape));
  }
  return { outcome: 'updated', note };
}
