import { expect, it } from 'vitest';
import { build, IMAGE_NAME, sandboxForTest } from '../support/fixtures.ts';
import { perform } from '../support/in-process.ts';
import { fresh, release, released } from '../support/oracle.ts';

it('tells the channel of a release, with its links and the next step', async () => {
  const { sandbox, first } = await released();
  expect(
    (await perform('notify', { release: first.outputs.release, text: '**Enjoy**' }, sandbox.env)).outputs.changed,
  ).toBe(true);
  const [{ text, channel }] = sandbox.chat.messages;
  expect(channel).toBe('releases');
  for (const part of [
    `\`${IMAGE_NAME}\` is submitted`,
    '**Enjoy**',
    `compute/images/${first.outputs['image-id']}`,
    "Wait for Oracle's approval",
  ])
    expect(text).toContain(part);
});

it('tells of a failure with its reason, and claims nothing', async () => {
  const { sandbox, file } = await fresh();
  sandbox.oracle.behaviour.failArtifact = { reason: '[click](http://127.0.0.1) @all' };
  await release(sandbox, file, { notify: true });
  const [{ text }] = sandbox.chat.messages;
  expect(text).toMatch(/^:x: \*\*Failed/);
  expect(text).toContain('\\[click\\]');
  expect(text).not.toMatch(/@all|is submitted/);
});

it('does not call a release fine when the job around it failed', async () => {
  const { sandbox, first } = await released();
  await perform('notify', { release: first.outputs.release, status: 'cancelled' }, sandbox.env);
  expect(sandbox.chat.messages[0].text).toMatch(/^:no_entry_sign: \*\*Cancelled/);
});

it('keeps text from pinging anybody, and within the size limit', async () => {
  const sandbox = await sandboxForTest();
  await perform('notify', { text: `@channel _@here_ <!all> <@bob> ${'x'.repeat(20_000)}` }, sandbox.env);
  expect(sandbox.chat.messages[0].text).not.toMatch(/@\w|<!/);
  expect(sandbox.chat.messages[0].text.replaceAll('\u200b', '')).toContain('@channel _@here_ <!all> <@bob>');
});

it('sends nothing in a dry run, or about one', async () => {
  const { sandbox, file } = await fresh();
  const planned = await release(sandbox, file, { 'dry-run': true });
  for (const inputs of [{ text: 'x', 'dry-run': true }, { release: planned.outputs.release }]) {
    expect((await perform('notify', inputs, sandbox.env)).summary).toContain('was not sent');
  }
  expect(sandbox.chat.messages).toEqual([]);
});

it('only warns when the webhook is down or not set, so a release that succeeded stays one', async () => {
  const sandbox = await sandboxForTest();
  sandbox.inject({ match: 'post', times: 99, effect: { status: 500 } });
  expect(await perform('publish', { directory: build(), bucket: 'images' }, sandbox.env)).toMatchObject({
    error: '',
    warnings: expect.stringContaining('not sent. Mattermost answered 500'),
  });
  expect(await perform('notify', { text: 'x' })).toMatchObject({
    error: '',
    outputs: { changed: false },
    warnings: expect.stringContaining('is not set'),
  });
});
