import { beforeAll, describe, expect, it } from 'vitest';
import { lintWorkflows } from '../../scripts/workflow-lint/lint.ts';
import { scratchFolder } from '../support/runner/index.ts';

const action = (main: string) => `name: Copy
description: Copies.
inputs:
  bucket: { description: Where to., required: true }
outputs:
  key: { description: What was written. }
runs: { using: node24, main: ${main} }
`;

const sound = {
  'dist/copy.js': '',
  'action.yml': action('dist/copy.js'),
  'actions/copy/action.yml': action('../../dist/copy.js'),
  '.github/workflows/copy.yml': `on:
  workflow_call:
    inputs:
      bucket: { type: string }
    secrets:
      KEY: { required: false }
jobs:
  copy:
    runs-on: ubuntu-latest
    concurrency: { group: copy, queue: max }
    steps:
      - uses: $/actions/copy
        with: { bucket: images }
`,
};

const page = (...lines: string[]) => ['# Title', '```yaml', ...lines, '```', ''].join('\n');
const use = ['- uses: org/image-actions@v1', '  id: copy', '  with: { bucket: images }'];
const call = ['jobs:', '  a:', '    uses: org/image-actions/.github/workflows/copy.yml@v1'];
const usingStep = (step: string) => `on: push\njobs:\n  a:\n    runs-on: ubuntu-latest\n    steps:\n      - ${step}\n`;

it('accepts queue: max, $/ and sound fragments, and leaves other YAML alone', async () => {
  const root = scratchFolder({
    ...sound,
    'README.md': page(...use) + page(...call) + page('steps:', ...use) + page('extends: almalinux'),
  });
  expect(await lintWorkflows(root)).toEqual({ checked: 6, problems: [] });
});

describe('a repository with mistakes', () => {
  const mistakes: [what: string, file: string, content: string, line: number, message: string][] = [
    [
      'a wrong with: key',
      'examples/workflows/input.yml',
      usingStep('{ uses: org/image-actions/actions/copy@v1, with: { bucket: a, bukcet: b } }'),
      6,
      'input "bukcet" is not defined',
    ],
    [
      'a wrong output name',
      'README.md',
      page(...use, '- run: env', '  env:', '    KEY: ${{ steps.copy.outputs.kye }}'),
      8,
      'property "kye" is not defined',
    ],
    ['a wrong workflow input', 'docs/input.md', page(...call, '    with: { bukcet: a }'), 6, 'input "bukcet"'],
    ['a wrong workflow secret', 'docs/secret.md', page(...call, '    secrets: { KYE: a }'), 6, 'secret "KYE"'],
    ['an action that does not exist', 'docs/gone.md', page('- uses: org/image-actions/gone@v1'), 3, 'no action at'],
    ['a block that is not YAML', 'docs/broken.md', page('- uses: a: b'), 3, 'could not parse'],
    [
      'an expression in a script',
      '.github/workflows/run.yml',
      usingStep('run: echo ${{ github.sha }}'),
      6,
      'injection',
    ],
    ['a missing bundle', 'actions/lost/action.yml', action('../../dist/lost.js'), 1, 'does not exist'],
    [
      'an unknown key in an action',
      's3-publish/action.yml',
      `${action('../dist/copy.js')}rnus: 1\n`,
      8,
      "GitHub's parser",
    ],
  ];
  let problems: Awaited<ReturnType<typeof lintWorkflows>>['problems'];

  beforeAll(async () => {
    const files = Object.fromEntries(mistakes.map(([, file, content]) => [file, content]));
    ({ problems } = await lintWorkflows(scratchFolder({ ...sound, ...files })));
  });

  it.each(mistakes)('is told the file and line of %s', (_what, file, _content, line, message) => {
    expect(problems).toContainEqual({ file, line, message: expect.stringContaining(message) });
  });
});
