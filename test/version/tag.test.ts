import { expect, it } from 'vitest';
import { writeFile } from '../support/fixtures.ts';
import { git, gitRepository, serveRefs } from '../support/git.ts';
import { perform } from '../support/in-process.ts';

const OTHER = 'f'.repeat(40);

async function setUp(VERSION, tags = ['v1.0.0', 'v1']) {
  const directory = gitRepository({ VERSION });
  const hub = await serveRefs(Object.fromEntries(tags.map((tag) => [`tags/${tag}`, OTHER])));
  const tag = (inputs = {}, env = {}) =>
    perform(
      'version-tag',
      { directory, prefix: 'v', 'major-tag': true, 'support-branch': true, ...inputs },
      { ...hub.env, ...env },
    );
  return { directory, hub, tag, head: git(directory, 'rev-parse', 'HEAD') };
}

it('plans, then makes an annotated tag, moves the major tag and creates the branch, and then writes nothing', async () => {
  const { hub, tag, head } = await setUp('1.1.0');
  expect([(await tag({ 'dry-run': true })).outputs.changed, hub.writes]).toEqual([true, []]);
  expect(await tag()).toMatchObject({ error: '', outputs: { changed: true, tag: 'v1.1.0' } });
  expect(hub.objects.get(hub.refs['tags/v1.1.0'])).toEqual({
    tag: 'v1.1.0',
    message: 'Release 1.1.0',
    object: head,
    type: 'commit',
  });
  expect([hub.refs['tags/v1'], hub.refs['heads/release-1.1']]).toEqual([head, head]);
  expect(await tag()).toMatchObject({ error: '', outputs: { changed: false } });
  expect(hub.writes).toEqual(['POST tags/v1.1.0', 'PATCH tags/v1', 'POST heads/release-1.1']);
});

it('leaves the major tag and the branch alone for a patch of an older train', async () => {
  const { hub, tag } = await setUp('1.0.1', ['v1.0.0', 'v1.1.0', 'v1']);
  hub.refs['heads/release-1.0'] = OTHER;
  expect((await tag()).summary).toContain('left, since `v1.1.0` is higher');
  expect(hub.writes).toEqual(['POST tags/v1.0.1']);
});

it.each([
  ['1.1.0-dev', {}, ''],
  ['1.0.0', {}, 'is released already'],
  ['1.0.2', {}, 'skips a version'],
  ['1.0.1', { GITHUB_EVENT_NAME: 'pull_request' }, 'A pull request is not tagged'],
])("writes nothing for %s, by GitHub's tags and not the checkout's", async (version, env, error) => {
  const { hub, tag } = await setUp(version);
  const result = await tag({}, env);
  expect([result.error === '', result.error.includes(error), hub.writes]).toEqual([error === '', true, []]);
});

it('refuses a version that is not committed', async () => {
  const { directory, tag } = await setUp('1.0.1-dev');
  writeFile('VERSION', '1.0.1', directory);
  expect((await tag()).error).toContain('differs from the commit');
});

it('finishes although every reply to a write is lost', async () => {
  const { hub, tag, head } = await setUp('2.0.0');
  hub.fault = () => 502;
  expect((await tag()).error).toBe('');
  expect(['tags/v2.0.0', 'tags/v2', 'heads/release-2.0'].map(hub.commitOf)).toEqual([head, head, head]);
});

it('does not move a tag that a rival has just made', async () => {
  const { hub, tag } = await setUp('1.0.1');
  hub.before = (ref) => Object.assign(hub.refs, { [ref]: OTHER });
  expect((await tag()).error).toContain('is never moved');
  expect(hub.writes).toEqual([]);
});

it('names the permission that a token lacks', async () => {
  const { hub, tag } = await setUp('1.0.1');
  hub.readOnly = true;
  expect(await tag()).toMatchObject({
    error: expect.stringContaining('`contents: write`'),
    outputs: { changed: false },
  });
});
