import { expect, it } from 'vitest';
import { bootDisk, DEFAULT, grub } from '../support/disks.ts';
import { writeFile } from '../support/fixtures.ts';
import { serveGitHub } from '../support/github.ts';
import { perform } from '../support/in-process.ts';

function compare(hub, files = {}, inputs = {}) {
  const [from, to] = [
    writeFile('old.raw', bootDisk({ [DEFAULT]: grub() })),
    writeFile('new.raw', bootDisk(files, { bits: 16 })),
  ];
  return perform(
    'image-compare',
    { from, to, comment: true, 'fail-on': 'never', token: 'ghs_testOnlyToken', ...inputs },
    hub.env,
  );
}

it.each(['job', 'person'])(
  'keeps one comment up to date with the token of a %s, and writes only a change',
  async (token) => {
    const hub = await serveGitHub(token);
    for (const body of ['Looks good', 'Ship it', 'Wait']) hub.add(body, { login: 'somebody', type: 'User' });
    const results = [await compare(hub), await compare(hub), await compare(hub, { [DEFAULT]: grub() })];
    expect(hub.writes).toEqual(['POST', 'PATCH']);
    expect(results.map(({ outputs }) => outputs.changed)).toEqual([true, false, true]);
    expect(results[1].outputs['comment-url']).toBe('https://github.example/pull/7#4');
    expect(hub.comments[3].body).toContain(results[2].summary.trim());
  },
);

it('has a comment for each key, removes its own doubles, and leaves a copy by somebody else alone', async () => {
  const hub = await serveGitHub();
  await compare(hub);
  const { body } = hub.comments[0];
  hub.comments.unshift({ id: 90, body, user: { login: 'somebody', type: 'User' } });
  hub.add(body);
  await compare(hub, { [DEFAULT]: grub() });
  await compare(hub, {}, { 'comment-key': 'arm64' });
  expect(hub.writes).toEqual(['POST', 'DELETE', 'PATCH', 'POST']);
  expect(hub.comments[0].body).toBe(body);
});

it('makes no second comment after a reply was lost', async () => {
  const hub = await serveGitHub();
  hub.fault = () => 502;
  expect(await compare(hub)).toMatchObject({ warnings: '', outputs: { changed: true } });
  expect(hub.writes).toEqual(['POST']);
});

it('warns of a token that cannot write, and keeps the verdict', async () => {
  const result = await compare(await serveGitHub('read-only'));
  expect(result).toMatchObject({ error: '', outputs: { equality: 'different', changed: false } });
  expect(result.warnings).toMatch(/403, Resource not accessible.*`pull-requests: write`/);
});

it('shortens a comment to what GitHub takes', async () => {
  const hub = await serveGitHub();
  const files = Object.fromEntries(Array.from({ length: 300 }, (_, index) => [`a/${'n'.repeat(240)}${index}`, '']));
  expect((await compare(hub, files, { mode: 'full' })).warnings).toBe('');
  expect(hub.comments[0].body).toMatch(/and \d+ more/);
});

it('writes nothing in a dry run, without `comment`, or outside a pull request', async () => {
  const hub = await serveGitHub();
  const push = { env: { ...hub.env, GITHUB_EVENT_PATH: writeFile('event.json', '{}') } };
  const results = [
    await compare(hub, {}, { 'dry-run': true }),
    await compare(hub, {}, { comment: false }),
    await compare(push),
  ];
  expect(results.map(({ outputs, warnings }) => [outputs.changed, warnings])).toEqual([
    [true, ''],
    [false, ''],
    [false, ''],
  ]);
  expect(hub.writes).toEqual([]);
  await compare(push, {}, { 'pull-request': 7 });
  expect(hub.writes).toEqual(['POST']);
});
