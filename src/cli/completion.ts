import { mkdir, readFile, writeFile } from 'node:fs/promises';
import { homedir } from 'node:os';
import { basename, dirname, join } from 'node:path';
import type { Command } from 'commander';
import { fileError, UserError } from '../io/errors.ts';
import { choice, flag, optional } from '../runtime/inputs.ts';
import { defineCommand, GLOBAL_INPUTS, type ToolCommand } from './command.ts';
import { bashScript, fishScript, powershellScript, wordsOf, zshScript } from './completion-scripts.ts';

const SHELLS = {
  bash: {
    path: '.bash_completion.d/image-actions.bash',
    next: (path: string) => `Add \`source ${path}\` to \`~/.bashrc\`.`,
    script: bashScript,
  },
  zsh: {
    path: '.zsh/completion/_image-actions',
    next: (path: string) => `Add \`fpath=(${dirname(path)} $fpath)\` to \`~/.zshrc\`, before \`compinit\`.`,
    script: zshScript,
  },
  fish: {
    path: '.config/fish/completions/image-actions.fish',
    next: () => 'Start a new shell.',
    script: fishScript,
  },
  powershell: {
    path: '.config/powershell/image-actions-completion.ps1',
    next: (path: string) => `Add \`. ${path}\` to your \`$PROFILE\`.`,
    script: powershellScript,
  },
};

const NAMES = Object.keys(SHELLS) as (keyof typeof SHELLS)[];

/** `program` has all commands by the time this one runs. */
export function completionCommand(program: Command): ToolCommand {
  return defineCommand({
    name: 'install-completion',
    description: 'Install the completion of commands and options for a shell.',
    purpose: 'install the completion',
    arguments: [],
    inputs: {
      shell: optional(choice('The shell, in place of that in `SHELL`.', NAMES, { pwsh: 'powershell' })),
      force: flag('Replace a file that is there.'),
      ...GLOBAL_INPUTS,
    },
    async run({ shell, force }, { env }) {
      const name = shell ?? NAMES.find((each) => each === basename(env.SHELL ?? '').replace('pwsh', 'powershell'));
      if (!name) throw new UserError(`Your shell is not known. Give \`--shell\` with one of ${NAMES.join(', ')}.`);
      const [path, script] = [join(homedir(), SHELLS[name].path), SHELLS[name].script(wordsOf(program))];
      const present = await readFile(path, 'utf8').catch(() => script);
      if (present !== script && !force)
        throw new UserError(`\`${path}\` exists with other content. Give \`--force\` to replace it.`);
      await mkdir(dirname(path), { recursive: true }).catch(fileError(path));
      await writeFile(path, script).catch(fileError(path));
      return { outputs: {}, summary: { headline: `Wrote \`${path}\``, next: [SHELLS[name].next(path)] } };
    },
  });
}
