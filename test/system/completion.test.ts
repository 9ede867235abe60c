import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { scratchFolder } from '../support/fixtures.ts';
import { repositoryRoot, runCli } from '../support/runner/index.ts';
import { tool } from '../support/system.ts';

// zsh completes only in a terminal, so the line and a tab are typed into one.
const ZSH = `zmodload zsh/zpty
zpty shell zsh -f -i
zpty -w shell 'fpath=(~/.zsh/completion $fpath); autoload compinit; compinit -u; show() { print -r "<$BUFFER>"; exit }; zle -N show; bindkey "^X" show; print RE""ADY'
zpty -r shell out '*READY*'
zpty -wn shell "$1"$'\\t\\C-x'
zpty -r shell out '*<image-actions*>*'
print -r -- \${\${(z)\${\${out##*<}%%>*}}[-1]}`;

const BASH = `. ~/.bash_completion.d/image-actions.bash
COMP_WORDS=($1); COMP_CWORD=$((\${#COMP_WORDS[@]} - 1)); _image_actions; echo "\${COMPREPLY[@]}"`;

const SHELLS = {
  bash: (line) => ['--norc', '-c', BASH, 'bash', line],
  zsh: (line) => ['-fc', ZSH, 'zsh', line],
  fish: (line) => ['-c', 'complete -C $argv[1]', line],
};

const LINES = {
  va: 'validate',
  'config s': 'show',
  '--log-level debug bu': 'build',
  'cache clean --work-dir build --pro': '--provider-id',
  'build --work-dir publish --dot': '--dotfile',
  'image-boot-test --image publish --exp': '--expect',
};

it.each(Object.keys(SHELLS))('completes in %s, and takes no value for a command', async (shell) => {
  const home = scratchFolder();
  // fish loads a completion only for a command that exists.
  symlinkSync(join(repositoryRoot, 'dist/cli.js'), join(home, 'image-actions'));
  const env = { HOME: home, PATH: `${home}:${process.env.PATH}`, SHELL: `/bin/${shell}` };
  expect((await runCli(['install-completion'], { env })).code).toBe(0);
  const found = {};
  for (const line of Object.keys(LINES))
    found[line] = (await tool(shell, SHELLS[shell](`image-actions ${line}`), { env, cwd: scratchFolder() })).trim();
  expect(found).toEqual(LINES);
});
