import { expect } from 'vitest';
import { disk, IMAGE, sandboxForTest, writeFile } from './fixtures.ts';
import { perform } from './in-process.ts';

export const LOCAL_OBJECT = `images/9/9.7/oci/20260202000000/${IMAGE}`;

/** Runs `publish` for Oracle, through to a submitted revision unless `inputs` say otherwise. */
export function release(sandbox, image, inputs = {}, task?) {
  return perform('publish', { image, 'release-to-marketplace': true, notify: false, ...inputs }, sandbox.env, task);
}

export function idsOf({ outputs }) {
  return ['image-id', 'artifact-id', 'revision-id', 'package-id', 'package-version'].map((name) => outputs[name]);
}

/** A sandbox and an image file that has not been published. */
export async function fresh(options = {}) {
  return { sandbox: await sandboxForTest(options), file: writeFile(IMAGE, disk()) };
}

/** The same after one successful run. */
export async function released(inputs = {}) {
  const { sandbox, file } = await fresh();
  const first = await release(sandbox, file, inputs);
  expect(first.error).toBe('');
  sandbox.takeWrites();
  return { sandbox, file, first };
}
