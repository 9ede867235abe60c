import type { Command } from 'commander';

/**
 * What may follow each command, by its path: "", "/build", "/cache", "/cache/clean". A script follows the typed words
 * down these paths, so a folder that is named `build` is not taken for the command.
 */
export type Words = [path: string, words: string][];

export function wordsOf(command: Command, path = ''): Words {
  const own = [
    ...command.commands.map((each) => each.name()),
    ...command.options.flatMap(({ long }) => long ?? []),
    '--help',
  ];
  return [[path, own.join(' ')], ...command.commands.flatMap((each) => wordsOf(each, `${path}/${each.name()}`))];
}

const pathsOf = (words: Words): string[] => words.flatMap(([path]) => path || []);

/** The part that bash and zsh share. It leaves the candidates in `offered`. */
const choose = (words: Words, typed: string): string => `local at='' word offered
for word in ${typed}; do
  case $at/$word in ${pathsOf(words).join('|')}) at=$at/$word ;; esac
done
case $at in
${words.map(([path, list]) => `  '${path}') offered='${list}' ;;`).join('\n')}
esac`;

export const bashScript = (words: Words): string => `_image_actions() {
${choose(words, `"\${COMP_WORDS[@]:1:COMP_CWORD-1}"`)}
COMPREPLY=($(compgen -W "$offered" -- "\${COMP_WORDS[COMP_CWORD]}"))
}
complete -o default -F _image_actions image-actions
`;

export const zshScript = (words: Words): string => `#compdef image-actions
${choose(words, '$words[2,CURRENT-1]')}
compadd -- $=offered || _files
`;

export const fishScript = (words: Words): string => `function __image_actions
  set -l at ''
  for word in (commandline -opc)[2..]
    contains -- $at/$word ${pathsOf(words).join(' ')}; and set at $at/$word
  end
  switch $at
${words.map(([path, list]) => `    case '${path}'\n      printf '%s\\n' ${list}`).join('\n')}
  end
end
complete -c image-actions -a '(__image_actions)'
`;

export const powershellScript = (
  words: Words,
): string => `Register-ArgumentCompleter -Native -CommandName image-actions -ScriptBlock {
  param($word, $line, $cursor)
  $offered = @{
${words.map(([path, list]) => `    '${path}' = '${list}'`).join('\n')}
  }
  $at = ''
  foreach ($each in $line.CommandElements) {
    if ($each.Extent.EndOffset -lt $cursor -and $offered.ContainsKey("$at/$each")) { $at = "$at/$each" }
  }
  $offered[$at] -split ' ' | Where-Object { $_ -like "$word*" }
}
`;
