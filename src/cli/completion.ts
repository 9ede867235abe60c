import { mkdir, readFile, writeFile } from 'node:fs/promises';
import { homedir } from 'node:os';
import { basename, dirname, join } from 'node:path';
import type { Command } from 'commander';
import { fileError, UserError } from '../io/errors.ts';
import { choice, flag, optional } from '../runtime/inputs.ts';
import { defineCommand, GLOBAL_INPUTS, type ToolCommand } from './command.ts';

/** What may follow each command, by its words: "", "build", "cache", "cache clean". Longer ones come first. */
type Words = [command: string, words: string[]][];

function wordsOf(command: Command, prefix = ''): Words {
  const own = [
    ...command.commands.map((each) => each.name()),
    ...command.options.flatMap(({ long }) => long ?? []),
    '--help',
  ];
  return [...command.commands.flatMap((each) => wordsOf(each, `${prefix} ${each.name()}`.trim())), [prefix, own]];
}

function cases(words: Words, action: (list: string) => string): string {
  return words
    .map(([command, list]) => `    ${command ? `*" ${command} "*` : '*'}) ${action(list.join(' '))} ;;`)
    .join('\n');
}

const SHELLS = {
  bash: {
    path: '.bash_completion.d/image-actions.bash',
    next: (path: string) => `Add \`source ${path}\` to \`~/.bashrc\`.`,
    script: (words: Words) =>
      `_image_actions() {\n  local words\n  case " \${COMP_WORDS[*]:0:COMP_CWORD} " in\n${cases(words, (list) => `words='${list}'`)}\n  esac\n  COMPREPLY=($(compgen -W "$words" -- "\${COMP_WORDS[COMP_CWORD]}"))\n}\ncomplete -o default -F _image_actions image-actions\n`,
  },
  zsh: {
    path: '.zsh/completion/_image-actions',
    next: (path: string) => `Add \`fpath=(${dirname(path)} $fpath)\` to \`~/.zshrc\`, before \`compinit\`.`,
    script: (words: Words) =>
      `#compdef image-actions\ncase " \${words[1,CURRENT-1]} " in\n${cases(words, (list) => `compadd -- ${list} || _files`)}\nesac\n`,
  },
  fish: {
    path: '.config/fish/completions/image-actions.fish',
    next: () => 'Start a new shell.',
    script: (words: Words) =>
      `function __image_actions\n  switch (string join ' ' -- '' (commandline -opc) '')\n${words.map(([command, list]) => `    case '${command ? `* ${command} *` : '*'}'\n      printf '%s\\n' ${list.join(' ')}\n`).join('')}  end\nend\ncomplete -c image-actions -a '(__image_actions)'\n`,
  },
  powershell: {
    path: '.config/powershell/image-actions-completion.ps1',
    next: (path: string) => `Add \`. ${path}\` to your \`$PROFILE\`.`,
    script: (words: Words) =>
      `Register-ArgumentCompleter -Native -CommandName image-actions -ScriptBlock {\n  param($word, $line)\n  $words = switch -Wildcard (" $line ") {\n${words.map(([command, list]) => `    '${command ? `* ${command} *` : '*'}' { '${list.join(' ')}'; break }\n`).join('')}  }\n  $words -split ' ' | Where-Object { $_ -like "$word*" }\n}\n`,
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
