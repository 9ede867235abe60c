import { expect, it } from 'vitest';
import { build, DOCUMENT, LISTING } from '../support/fixtures.ts';
import { perform } from '../support/in-process.ts';
import { fresh, release } from '../support/oracle.ts';

it('publishes to S3 and Oracle in one step', async () => {
  const { sandbox, file } = await fresh();
  const { outputs } = await release(sandbox, file, { directory: build(), bucket: 'images' });
  expect(outputs).toMatchObject({ key: DOCUMENT, 'revision-id': sandbox.draft().id, changed: true });
});

it('writes to neither when one of them would fail', async () => {
  const { sandbox, file } = await fresh();
  expect((await release(sandbox, file, { directory: build(), bucket: 'absent' })).error).toContain('NoSuchBucket');
  sandbox.oracle.cloneRevision(LISTING).headline = 'Theirs';
  expect((await release(sandbox, file, { directory: build(), bucket: 'images' })).error).toContain('another revision');
  expect(sandbox.takeWrites()).toEqual([]);
});

it.each([
  [{}, 'There is nothing to publish'],
  [{ directory: 'x' }, '`directory` has no effect without `bucket`'],
  [
    { directory: 'x', bucket: 'y', 'release-to-marketplace': true },
    '`release-to-marketplace` has no effect without `image`',
  ],
])('refuses the inputs %j', async (inputs, message) => {
  expect((await perform('publish', inputs)).error).toContain(message);
});
