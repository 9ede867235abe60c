import { describe, expect, it } from 'vitest';
import { repositoryOf } from '../../src/version/checkout.ts';
import { parentsOf } from '../../src/version/dockerfiles.ts';
import { scratchFolder } from '../support/fixtures.ts';
import { GIT_ENV, git, gitRepository, serveRefs } from '../support/git.ts';
import { perform } from '../support/in-process.ts';

const check = (directory, inputs = {}, env = GIT_ENV) => perform('version-check', { directory, ...inputs }, env);
const checkFiles = (files, tags = [], inputs = {}, env?) => check(gitRepository(files, tags), inputs, env);

describe('a version', () => {
  it.each([
    ['3.4.5', '', '3.4.5'],
    ['1.1.1', '1.1.0 1.2.0', '1.1.1'],
    ['1.3.0', 'v1.2.7 nightly other/9.0.0', '1.3.0'],
    ['2.0.0', '1.10.0', '2.0.0'],
    ['1.0.0', '1.0.0-rc1', '1.0.0'],
    ['\ufeff1.0.1 \r\nnotes', '1.0.0', '1.0.1'],
    ['1.0.1-dev', '1.0.0', undefined],
    ['1.0.1-rc1', '1.0.0', undefined],
  ])('%j is accepted after "%s", with the tag %s', async (VERSION, tags, tag) => {
    expect(await checkFiles({ VERSION }, tags.match(/\S+/g) ?? [])).toMatchObject({
      error: '',
      outputs: { tag, released: tag !== undefined },
    });
  });

  it.each([
    ['1.0.2', '1.0.0', 'skips a version: the one before it has no tag. Accepted would be `2.0.0`, `1.1.0`, `1.0.1`'],
    ['5.0.0', '1.0.0 1.1.0', 'Accepted would be `2.0.0`, `1.2.0`, `1.1.1`, `1.0.1`'],
    ['0.3.0', '0.1.0', 'skips a version'],
    ['1.0.1', '1.0.0-rc1', 'Accepted would be `1.0.0`'],
    ['1.0.0', 'v1.0.0', 'is released already: `v1.0.0` is at the commit'],
    ['1.0.0-dev.1', 'v1.0.0', 'cannot follow its own release'],
    ['1.0.0-rc1', '1.0.0-rc1', 'is released already'],
    ['v1.0.1', '1.0.0', 'Leave out the `v`'],
    ['0.01.0', '0.0.1', 'is not SemVer. Write `MAJOR.MINOR.PATCH` without leading zeros. Accepted would be `1.0.0`'],
  ])('%s is refused after "%s"', async (VERSION, tags, reason) => {
    expect((await checkFiles({ VERSION }, tags.split(' '))).problems).toEqual([expect.stringContaining(reason)]);
  });

  it('has its outputs, with a v for Go behind the prefix', async () => {
    const root = gitRepository({ 'app/VERSION': '1.2.1', 'app/go.mod': '' }, ['app/v1.2.0', '1.2.1']);
    const env = { ...GIT_ENV, GITHUB_SERVER_URL: 'https://github.example', GITHUB_REPOSITORY: 'a/b' };
    expect((await check(`${root}/app`, { prefix: 'app/' }, env)).outputs).toEqual({
      version: '1.2.1',
      released: true,
      tag: 'app/v1.2.1',
      'next-version': '1.2.2-dev',
      annotations: ['version=1.2.1', `revision=${git(root, 'rev-parse', 'HEAD')}`, 'source=https://github.example/a/b']
        .map((line) => `org.opencontainers.image.${line}`)
        .join('\n'),
    });
  });

  it('passes again at its own tag, and a candidate is a release on request', async () => {
    const root = gitRepository({ VERSION: '1.0.0-rc2' }, ['1.0.0-rc1']);
    git(root, 'tag', '-m', 'Release', '1.0.0-rc2');
    expect((await check(root, { 'tag-candidates': true })).summary).toContain(
      'is released at this commit, as `1.0.0-rc2`',
    );
  });

  it('is taken when one of its two tags is at another commit', async () => {
    const root = gitRepository({ VERSION: '1.0.0' }, ['v1.0.0']);
    git(root, 'tag', '1.0.0');
    const commit = git(root, 'rev-parse', '--short=8', 'v1.0.0^{commit}');
    expect((await check(root)).error).toContain(`\`v1.0.0\` is at the commit ${commit}.`);
  });

  it('follows the tags of its own prefix, newest first', async () => {
    const tags = ['app/1.0.0', 'app/1.0.1', 'app/2.0.0', 'web/7.0.0'];
    expect((await checkFiles({ VERSION: '7.0.1' }, tags, { prefix: 'app/' })).error).toContain(
      'Accepted would be `3.0.0`, `2.1.0`, `2.0.1`, `1.1.0`, `1.0.2`, also',
    );
  });

  it.each(['1.0.0-dev', '1.0.0-rc1+build5'])('%s is no candidate, and a tag of it takes nothing', async (VERSION) => {
    expect(await checkFiles({ VERSION }, [VERSION], { 'tag-candidates': true })).toMatchObject({
      error: '',
      outputs: { released: false },
    });
  });

  it('keeps to its support branch, also as the base of a pull request', async () => {
    const root = gitRepository({ VERSION: '1.2.0' }, ['1.0.0', '1.1.0']);
    expect((await check(root, {}, { ...GIT_ENV, GITHUB_BASE_REF: 'release-1.0' })).error).toMatch(
      /support branch of 1.0. Accepted would be `1.0.1`, also/,
    );
    git(root, 'checkout', '-b', 'release-1.1');
    expect((await check(root)).error).toContain('Accepted would be `1.1.1`');
    expect((await check(root, { branch: 'release-1.2' })).error).toBe('');
    expect((await check(root, { branch: 'release-1.5' })).error).toContain('No version of 1.5 can follow');
  });

  const pom =
    '<project><parent><version>9.0.0</version></parent><dependencies><dependency><version>8.0.0</version></dependency></dependencies>';
  it.each([
    [{ 'package.json': '{"version": "1.1.0"}', 'Chart.yaml': 'version: 9.0.0' }],
    [{ VERSION: '1.1.0\nthe first with Arm\n1.1.0' }],
    [{ 'package.json': '{"//": "a", "//": "b", "version": "1.1.0", "scripts": {"version": "make"}}' }],
    [{ 'pom.xml': `${pom}<version>\n  1.1.0\n</version></project>` }],
    [{ 'pom.xml': `${pom}<version>1.1.0</version></project>` }],
    [
      {
        'pom.xml': `${pom}<version>\${revision}</version><properties><revision>1.1.0</revision></properties></project>`,
      },
    ],
    [{ 'Chart.yaml': 'appVersion: 9.0.0\nversion: "1.1.0" # ours' }],
    [{ '.chartver.yaml': 'release: web', 'charts/web/Chart.yaml': 'version: 1.1.0', 'Chart.yaml': 'version: 9.0.0' }],
  ])('is read from %j', async (files) => {
    expect((await checkFiles(files)).outputs.version).toBe('1.1.0');
  });

  it.each([
    [{}, {}, 'has none of `VERSION`'],
    [{ 'pom.xml': `${pom}</project>` }, {}, 'has no version of its own'],
    [{ VERSION: '1.0.0\n1.0.1' }, {}, 'line 2 holds a second version, `1.0.1`'],
    [{ VERSION: '# Ours\n1.0' }, {}, 'VERSION` line 2'],
    [{ 'package.json': '{"version": "1.0.0",\n"version": "1.0.1"}' }, {}, 'line 2'],
    [{ '.chartver.yaml': 'release: web' }, {}, 'names no chart that is there'],
    [{ 'package.json': '{' }, {}, 'is not valid JSON'],
    [{ VERSION: '1.0.0' }, { version: '1.0.1' }, 'is not the given version'],
    [{ VERSION: '1.0.0' }, { prefix: 'app' }, 'The input `prefix` must be'],
  ])('that cannot be read says why: %#', async (files, inputs, message) => {
    expect((await checkFiles(files, [], inputs)).error).toContain(message);
  });
});

describe('a checkout that may lack tags', () => {
  const clone = (...options) => {
    const folder = scratchFolder();
    git(folder, 'clone', ...options, `file://${gitRepository({ VERSION: '1.0.0' }, ['1.0.0'])}`, '.');
    return folder;
  };

  it.each([['--depth=1'], ['--no-tags']])(
    'after %s asks GitHub for all pages, and fails when it cannot',
    async (option) => {
      const hub = await serveRefs(
        Object.fromEntries(['0.1.0', '0.2.0', 'a', 'b', '1.0.0'].map((tag) => [`tags/${tag}`, 'f'.repeat(40)])),
      );
      const folder = clone(option);
      expect((await check(folder, {}, hub.env)).error).toContain('is released already');
      expect((await check(folder)).error).toContain('The tags are not known');
      expect((await check(folder, { token: 'wrong' }, hub.env)).error).toMatch(/The tags are not known.*404/);
    },
  );

  it('with one branch asks its remote for the tags of the others', async () => {
    const source = gitRepository({ VERSION: '1.0.1' }, ['1.0.0']);
    git(source, 'tag', '1.0.1', git(source, 'commit-tree', '-m', 'Patch', '-p', 'HEAD~', 'HEAD^{tree}'));
    const folder = scratchFolder();
    git(folder, 'clone', '--single-branch', `file://${source}`, '.');
    expect([git(folder, 'tag'), (await check(folder)).error]).toEqual([
      '1.0.0',
      expect.stringContaining('is released already'),
    ]);
  });

  it('without a tag asks its remote, and does not pass when that is gone', async () => {
    const source = gitRepository({ VERSION: '1.0.0' });
    const folder = scratchFolder();
    git(folder, 'clone', `file://${source}`, '.');
    expect((await check(folder)).error).toBe('');
    git(source, 'tag', '0.1.0');
    expect((await check(folder)).summary).toContain('0.1.0');
    git(folder, 'remote', 'set-url', 'origin', `${source}/gone`);
    expect((await check(folder)).error).toContain('The tags are not known');
  });

  it('is not a whole clone with tags, which needs no remote', async () => {
    const folder = clone();
    git(folder, 'remote', 'set-url', 'origin', `${folder}/gone`);
    expect((await check(folder)).error).toContain('is released already');
  });

  it.each([
    ['git@hub.invalid:example/images.git', 'example/images'],
    ['https://user@hub.invalid:8443/example/images/', 'example/images'],
    ['https://other.invalid/example/images.git', undefined],
  ])('with the remote %s is of the repository %s', (origin, name) => {
    expect(repositoryOf({ origin }, 'https://hub.invalid')).toBe(name);
  });

  it("of another repository than the job's asks for the tags of that one", async () => {
    const hub = await serveRefs({ 'tags/1.0.0': 'f'.repeat(40) });
    const folder = clone('--depth=1');
    git(folder, 'remote', 'set-url', 'origin', 'https://hub.invalid/example/images.git');
    const env = { ...hub.env, GITHUB_REPOSITORY: 'example/job', GITHUB_SERVER_URL: 'https://hub.invalid' };
    expect((await check(folder, {}, env)).error).toContain('is released already');
  });

  it('that git refuses to read is not taken for a folder outside git', async () => {
    const { env } = await serveRefs();
    const { error } = await check(
      gitRepository({ VERSION: '1.0.0' }),
      {},
      { ...env, GIT_TEST_ASSUME_DIFFERENT_OWNER: '1' },
    );
    expect(error).toMatch(/git cannot read the repository.*safe\.directory/);
  });
});

it('takes a branch in the form of a ref', async () => {
  expect((await checkFiles({ VERSION: '1.1.0' }, ['1.0.0'], { branch: 'refs/heads/release-1.0' })).error).toContain(
    'support branch',
  );
});

describe('a Dockerfile', () => {
  const DIGEST = `@sha256:${'a'.repeat(64)}`;
  it.each([
    ['FROM ubuntu:latest', 'floating'],
    ['  from ubuntu', 'floating'],
    ['FROM node:20', 'floating'],
    ['FROM registry.example:5000/ubuntu', 'floating'],
    ['FROM 10.0.0.1:5000/ubuntu', 'floating'],
    ['ARG TAG=latest\nFROM ubuntu:$TAG', 'floating'],
    ['FROM registry.example:5000/ubuntu:22.04', 'pinned'],
    [`FROM --platform=$BUILDPLATFORM ubuntu:latest${DIGEST} AS Build\nFROM build`, 'pinned'],
    ['ARG A=20 B="1"\nARG TAG=${A}.${B}-alpine\nFROM \\\n# why\n  node:${TAG}', 'pinned'],
    ['FROM node:${TAG:-20.1}', 'pinned'],
    ['FROM gcr.io/distroless/static-debian12:nonroot', 'pinned'],
    ["FROM scratch\nRUN <<'END' python\nfrom os import path\nEND\nRUN echo \\\n from here", 'pinned'],
    [`FROM node:20\\\n${DIGEST}`, 'pinned'],
    ['FROM\\ \n\n  # why\n  node:20.1\\\n  AS build', 'pinned'],
    ['# escape=`\nFROM `\n  node:20.1', 'pinned'],
    ['ARG BASE\nFROM $BASE', 'unknown'],
    ['ARG REGISTRY=\nFROM ${REGISTRY}ubuntu', 'floating'],
    ['FROM scratch\nRUN python3 - <<"END-PY"\nfrom os import path\nEND-PY', 'pinned'],
  ])('%j has one parent, which is %s', (text, state) => {
    expect(parentsOf(text).map((parent) => parent.state)).toEqual([state]);
  });

  it('takes no argument from inside a stage, and no shift for a here-document', () => {
    const text = 'ARG TAG=latest\nFROM scratch\nARG TAG=1.0\nRUN echo $((1<<BITS))\nFROM node:$TAG';
    expect(parentsOf(text).at(-1)).toEqual({ line: 5, image: 'node:latest', state: 'floating' });
  });

  it('lets a release pass with a pinned parent, and warns of one that it cannot know', async () => {
    const Dockerfile = 'ARG BASE\nFROM ubuntu:22.04\nFROM $BASE';
    const { error, warnings } = await checkFiles({ Dockerfile, VERSION: '1.0.0' });
    expect([error, warnings]).toEqual(['', expect.stringMatching(/^[^\n]*line 3: the parent `\$BASE`[^\n]*$/)]);
  });

  it('stops a release at its line, and no other version', async () => {
    const files = {
      'a/Dockerfile.dev': '# a\nFROM ubuntu',
      'vendor/Dockerfile': 'FROM ubuntu',
      'Dockerfile.dockerignore': 'from x',
    };
    expect((await checkFiles({ ...files, VERSION: '1.0.0' })).problems).toEqual([
      expect.stringMatching(/a\/Dockerfile.dev` line 2: the parent `ubuntu` can change/),
    ]);
    expect((await checkFiles({ ...files, VERSION: '1.0.0-dev' })).error).toBe('');
  });
});
