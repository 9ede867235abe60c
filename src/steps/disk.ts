import { type Comparison, compareDisks } from '../disk/compare/compare.ts';
import { inspectImage } from '../disk/inspect.ts';
import { together } from '../io/errors.ts';
import type { Task } from '../io/task.ts';
import { flag, type Input, text } from '../runtime/inputs.ts';

export function diskImage(role: string): Input<string> {
  return text(`${role}: the path or URL of a raw, QCOW2 or fixed VHD file.`);
}

export const hashImages = flag('Also read each disk whole, for a SHA-256 that does not depend on its container.');

export async function compareImages(
  task: Task,
  inputs: { from: string; to: string; hashImages: boolean },
): Promise<Comparison> {
  const options = { hash: inputs.hashImages };
  return compareDisks(
    ...(await together([inspectImage(task, inputs.from, options), inspectImage(task, inputs.to, options)])),
  );
}
