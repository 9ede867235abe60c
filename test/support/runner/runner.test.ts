import { readdirSync } from 'node:fs';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { type ActionOptions, runAction, runCli, scratchFolder } from './index.ts';

const manifest = `
inputs:
  base-name: { required: true }
  region: { default: eu }
  prefix: { default: objects }
  workspace: { default: '\${{ github.workspace }}' }
outputs: { key: {}, list: {} }
runs: { using: node24, main: ../main.cjs }
`;

function run(script: string, options: ActionOptions = {}, actionYml = manifest) {
  const prelude = 'const append = (file, text) => require("fs").appendFileSync(process.env[file], text);';
  const root = scratchFolder({ 'probe/action.yml': actionYml, 'main.cjs': prelude + script });
  return runAction('probe', { root, ...options });
}

const print = (...lines: string[]) => `console.log(${JSON.stringify(lines.join('\n'))});`;
const printEnvironment = 'console.log(JSON.stringify(process.env));';

afterEach(() => vi.unstubAllEnvs());

describe('runAction', () => {
  it('applies a default only to an input that is absent, and does not enforce required', async () => {
    const cwd = scratchFolder();
    const { log } = await run(printEnvironment, { with: { prefix: '' }, cwd });
    expect(JSON.parse(log)).toMatchObject({
      'INPUT_BASE-NAME': '',
      INPUT_REGION: 'eu',
      INPUT_PREFIX: '',
      INPUT_WORKSPACE: cwd,
    });
  });

  it('keeps the environment of the test away from the action', async () => {
    vi.stubEnv('AWS_PROFILE', 'production');
    const env = JSON.parse((await run(printEnvironment, { env: { EXTRA: 'yes' } })).log);
    expect(env).toMatchObject({ EXTRA: 'yes', GITHUB_ACTIONS: 'true', AWS_EC2_METADATA_DISABLED: 'true' });
    expect(env.AWS_PROFILE).toBeUndefined();
    expect(readdirSync(env.HOME)).toEqual([]);
  });

  it('returns the outputs and the summary of a failed action', async () => {
    const result = await run(`
      append('GITHUB_OUTPUT', 'key=a<<b\\nlist<<END\\nx=1\\n\\ny\\nEND\\n');
      append('GITHUB_STEP_SUMMARY', '# Failed');
      process.exitCode = 1;`);
    expect(result).toMatchObject({ code: 1, summary: '# Failed' });
    expect(result.outputs).toEqual({ key: 'a<<b', list: 'x=1\n\ny' });
  });

  it('masks a secret, its lines and its encodings only from the moment it is added', async () => {
    const result = await run(print('a/b', '::add-mask::a/b%0A second', 'a/b second a%2Fb YS9i', '::error::bad a/b'));
    expect(result.log).toBe('a/b\n*** *** *** ***\nError: bad ***\n');
    expect(result.rawLog).toBe('a/b\na/b second a%2Fb YS9i\n::error::bad a/b\n');
    expect(result).toMatchObject({ masks: ['a/b\n second'], errors: ['bad ***'] });
  });

  it('sees a command that is indented, follows a carriage return or has the old form', async () => {
    const result = await run(
      print('  ::warning title=x::one%0Atwo', 'a\r::notice::b', 'c ##[error]d', 'e ::error::f', '::unknown::g'),
    );
    expect(result.commands).toEqual(['warning', 'notice', 'error']);
    expect(result).toMatchObject({ warnings: ['one\ntwo'], notices: ['b'], errors: ['d'] });
  });

  it('obeys no command while commands are stopped', async () => {
    const { errors } = await run(print('::stop-commands::pause', '::error::one', '::pause::', '::error::two'));
    expect(errors).toEqual(['two']);
  });

  it('hands the process to the test, which can signal it', async () => {
    const result = await run(`${print('ready')} setTimeout(() => {}, 20000);`, {
      onStart: (child) => child.stdout?.once('data', () => child.kill('SIGINT')),
    });
    expect(result).toMatchObject({ code: null, signal: 'SIGINT' });
  });

  it('refuses an input that the action does not declare', async () => {
    await expect(run('', { with: { regoin: 'x' } })).rejects.toThrow('declares no input "regoin"');
  });

  it('refuses an output that the action does not declare', async () => {
    await expect(run(`append('GITHUB_OUTPUT', 'kye=1')`)).rejects.toThrow('declares no output "kye"');
  });

  it('refuses a summary over 1 MiB, counted in bytes', async () => {
    await expect(run(`append('GITHUB_STEP_SUMMARY', 'é'.repeat(524289))`)).rejects.toThrow('over 1 MiB');
  });

  it('refuses an action with a post step', async () => {
    await expect(run('', {}, 'runs: { using: node24, main: a, post: b }')).rejects.toThrow('"runs.post"');
  });
});

describe('runCli', () => {
  it('keeps the streams apart and does not look like GitHub', async () => {
    vi.stubEnv('GITHUB_ACTIONS', 'true');
    const root = scratchFolder({
      'dist/cli.js': 'console.log(process.argv[2]); console.error(process.env.GITHUB_ACTIONS); process.exitCode = 1;',
    });
    expect(await runCli(['a b'], { root })).toEqual({ code: 1, signal: null, stdout: 'a b\n', stderr: 'undefined\n' });
  });
});
