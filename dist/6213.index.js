export const id=6213;export const ids=[6213];export const modules={19987:((__unused_webpack___webpack_module__,__webpack_exports__,__webpack_require__)=>{__webpack_require__.d(__webpack_exports__,{N:()=>defineCommand,O:()=>GLOBAL_INPUTS});var _runtime_inputs_js__WEBPACK_IMPORTED_MODULE_0__=__webpack_require__(61416);var _steps_build_settings_js__WEBPACK_IMPORTED_MODULE_1__=__webpack_require__(90873);const GLOBAL_INPUTS={..._steps_build_settings_js__WEBPACK_IMPORTED_MODULE_1__.n$,verbose:(0,_runtime_inputs_js__WEBPACK_IMPORTED_MODULE_0__.
Jt)("The same as `--log-level debug`.")};function defineCommand(command){return command}}),96213:((__unused_webpack___webpack_module__,__webpack_exports__,__webpack_require__)=>{__webpack_require__.r(__webpack_exports__);__webpack_require__.d(__webpack_exports__,{completionCommand:()=>completionCommand});var promises_=__webpack_require__(51455);var external_node_os_=__webpack_require__(48161);var external_node_path_=__webpack_require__(76760);var errors=__webpack_require__(12749);var inputs=__webpack_require__(
61416);var command=__webpack_require__(19987);;function wordsOf(command2,path=""){const own=[...command2.commands.map(each=>each.name()),...command2.options.flatMap(({long})=>long??[]),"--help"];return[[path,own.join(" ")],...command2.commands.flatMap(each=>wordsOf(each,`${path}/${each.name()}`))]}const pathsOf=words=>words.flatMap(([path])=>path||[]);const choose=(words,typed)=>`local at='' word offered
for word in ${typed}; do
  case $at/$word in ${pathsOf(words).join("|")}) at=$at/$word ;; esac
done
case $at in
${words.map(([path,list])=>`  '${path}') offered='${list}' ;;`).join("\n")}
esac`;const bashScript=words=>`_image_actions() {
${choose(words,`"\${COMP_WORDS[@]:1:COMP_CWORD-1}"`)}
COMPREPLY=($(compgen -W "$offered" -- "\${COMP_WORDS[COMP_CWORD]}"))
}
complete -o default -F _image_actions image-actions
`;const zshScript=words=>`#compdef image-actions
${choose(words,"$words[2,CURRENT-1]")}
compadd -- $=offered || _files
`;const fishScript=words=>`function __image_actions
  set -l at ''
  for word in (commandline -opc)[2..]
    contains -- $at/$word ${pathsOf(words).join(" ")}; and set at $at/$word
  end
  switch $at
${words.map(([path,list])=>`    case '${path}'
      printf '%s\\n' ${list}`).join("\n")}
  end
end
complete -c image-actions -a '(__image_actions)'
`;const powershellScript=words=>`Register-ArgumentCompleter -Native -CommandName image-actions -ScriptBlock {
  param($word, $line, $cursor)
  $offered = @{
${words.map(([path,list])=>`    '${path}' = '${list}'`).join("\n")}
  }
  $at = ''
  foreach ($each in $line.CommandElements) {
    if ($each.Extent.EndOffset -lt $cursor -and $offered.ContainsKey("$at/$each")) { $at = "$at/$each" }
  }
  $offered[$at] -split ' ' | Where-Object { $_ -like "$word*" }
}
`;;const SHELLS={bash:{path:".bash_completion.d/image-actions.bash",next:path=>`Add \`source ${path}\` to \`~/.bashrc\`.`,script:bashScript},zsh:{path:".zsh/completion/_image-actions",next:path=>`Add \`fpath=(${(0,external_node_path_.dirname)(path)} $fpath)\` to \`~/.zshrc\`, before \`compinit\`.`,script:zshScript},fish:{path:".config/fish/completions/image-actions.fish",next:()=>"Start a new shell.",script:fishScript},powershell:{path:".config/powershell/image-actions-completion.ps1",next:path=>`\
Add \`. ${path}\` to your \`$PROFILE\`.`,script:powershellScript}};const NAMES=Object.keys(SHELLS);function completionCommand(program){return(0,command.N)({name:"install-completion",description:"Install the completion of commands and options for a shell.",purpose:"install the completion",arguments:[],inputs:{shell:(0,inputs.lq)((0,inputs.Yq)("The shell, in place of that in `SHELL`.",NAMES,{pwsh:"powershell"})),force:(0,inputs.Jt)("Replace a file that is there."),...command.O},async run({shell,force},{
env}){const name=shell??NAMES.find(each=>each===(0,external_node_path_.basename)(env.SHELL??"").replace("pwsh","powershell"));if(!name)throw new errors.yo(`Your shell is not known. Give \`--shell\` with one of ${NAMES.join(", ")}.`);const[path,script]=[(0,external_node_path_.join)((0,external_node_os_.homedir)(),SHELLS[name].path),SHELLS[name].script(wordsOf(program))];const present=await(0,promises_.readFile)(path,"utf8").catch(()=>script);if(present!==script&&!force)throw new errors.yo(`\`${path}\
\` exists with other content. Give \`--force\` to replace it.`);await(0,promises_.mkdir)((0,external_node_path_.dirname)(path),{recursive:true}).catch((0,errors.zS)(path));await(0,promises_.writeFile)(path,script).catch((0,errors.zS)(path));return{outputs:{},summary:{headline:`Wrote \`${path}\``,next:[SHELLS[name].next(path)]}}}})}})};
