export const id=3522;export const ids=[3522];export const modules={19987:((__unused_webpack___webpack_module__,__webpack_exports__,__webpack_require__)=>{__webpack_require__.d(__webpack_exports__,{N:()=>defineCommand,O:()=>GLOBAL_INPUTS});var _runtime_inputs_js__WEBPACK_IMPORTED_MODULE_0__=__webpack_require__(61416);var _steps_build_settings_js__WEBPACK_IMPORTED_MODULE_1__=__webpack_require__(90873);const GLOBAL_INPUTS={..._steps_build_settings_js__WEBPACK_IMPORTED_MODULE_1__.n$,verbose:(0,_runtime_inputs_js__WEBPACK_IMPORTED_MODULE_0__.
Jt)("The same as `--log-level debug`.")};function defineCommand(command){return command}}),73522:((__unused_webpack___webpack_module__,__webpack_exports__,__webpack_require__)=>{__webpack_require__.r(__webpack_exports__);__webpack_require__.d(__webpack_exports__,{completionCommand:()=>completionCommand});var node_fs_promises__WEBPACK_IMPORTED_MODULE_0__=__webpack_require__(51455);var node_os__WEBPACK_IMPORTED_MODULE_1__=__webpack_require__(48161);var node_path__WEBPACK_IMPORTED_MODULE_2__=__webpack_require__(
76760);var _io_errors_js__WEBPACK_IMPORTED_MODULE_3__=__webpack_require__(12749);var _runtime_inputs_js__WEBPACK_IMPORTED_MODULE_4__=__webpack_require__(61416);var _command_js__WEBPACK_IMPORTED_MODULE_5__=__webpack_require__(19987);function wordsOf(command,prefix=""){const own=[...command.commands.map(each=>each.name()),...command.options.flatMap(({long})=>long??[]),"--help"];return[...command.commands.flatMap(each=>wordsOf(each,`${prefix} ${each.name()}`.trim())),[prefix,own]]}function cases(words,action){
return words.map(([command,list])=>`    ${command?`*" ${command} "*`:"*"}) ${action(list.join(" "))} ;;`).join("\n")}const SHELLS={bash:{path:".bash_completion.d/image-actions.bash",next:path=>`Add \`source ${path}\` to \`~/.bashrc\`.`,script:words=>`_image_actions() {
  local words
  case " \${COMP_WORDS[*]:0:COMP_CWORD} " in
${cases(words,list=>`words='${list}'`)}
  esac
  COMPREPLY=($(compgen -W "$words" -- "\${COMP_WORDS[COMP_CWORD]}"))
}
complete -o default -F _image_actions image-actions
`},zsh:{path:".zsh/completion/_image-actions",next:path=>`Add \`fpath=(${(0,node_path__WEBPACK_IMPORTED_MODULE_2__.dirname)(path)} $fpath)\` to \`~/.zshrc\`, before \`compinit\`.`,script:words=>`#compdef image-actions
case " \${words[1,CURRENT-1]} " in
${cases(words,list=>`compadd -- ${list} || _files`)}
esac
`},fish:{path:".config/fish/completions/image-actions.fish",next:()=>"Start a new shell.",script:words=>`function __image_actions
  switch (string join ' ' -- '' (commandline -opc) '')
${words.map(([command,list])=>`    case '${command?`* ${command} *`:"*"}'
      printf '%s\\n' ${list.join(" ")}
`).join("")}  end
end
complete -c image-actions -a '(__image_actions)'
`},powershell:{path:".config/powershell/image-actions-completion.ps1",next:path=>`Add \`. ${path}\` to your \`$PROFILE\`.`,script:words=>`Register-ArgumentCompleter -Native -CommandName image-actions -ScriptBlock {
  param($word, $line)
  $words = switch -Wildcard (" $line ") {
${words.map(([command,list])=>`    '${command?`* ${command} *`:"*"}' { '${list.join(" ")}'; break }
`).join("")}  }
  $words -split ' ' | Where-Object { $_ -like "$word*" }
}
`}};const NAMES=Object.keys(SHELLS);function completionCommand(program){return(0,_command_js__WEBPACK_IMPORTED_MODULE_5__.N)({name:"install-completion",description:"Install the completion of commands and options for a shell.",purpose:"install the completion",arguments:[],inputs:{shell:(0,_runtime_inputs_js__WEBPACK_IMPORTED_MODULE_4__.lq)((0,_runtime_inputs_js__WEBPACK_IMPORTED_MODULE_4__.Yq)("The shell, in place of that in `SHELL`.",NAMES,{pwsh:"powershell"})),force:(0,_runtime_inputs_js__WEBPACK_IMPORTED_MODULE_4__.
Jt)("Replace a file that is there."),..._command_js__WEBPACK_IMPORTED_MODULE_5__.O},async run({shell,force},{env}){const name=shell??NAMES.find(each=>each===(0,node_path__WEBPACK_IMPORTED_MODULE_2__.basename)(env.SHELL??"").replace("pwsh","powershell"));if(!name)throw new _io_errors_js__WEBPACK_IMPORTED_MODULE_3__.yo(`Your shell is not known. Give \`--shell\` with one of ${NAMES.join(", ")}.`);const[path,script]=[(0,node_path__WEBPACK_IMPORTED_MODULE_2__.join)((0,node_os__WEBPACK_IMPORTED_MODULE_1__.
homedir)(),SHELLS[name].path),SHELLS[name].script(wordsOf(program))];const present=await(0,node_fs_promises__WEBPACK_IMPORTED_MODULE_0__.readFile)(path,"utf8").catch(()=>script);if(present!==script&&!force)throw new _io_errors_js__WEBPACK_IMPORTED_MODULE_3__.yo(`\`${path}\` exists with other content. Give \`--force\` to replace it.`);await(0,node_fs_promises__WEBPACK_IMPORTED_MODULE_0__.mkdir)((0,node_path__WEBPACK_IMPORTED_MODULE_2__.dirname)(path),{recursive:true}).catch((0,_io_errors_js__WEBPACK_IMPORTED_MODULE_3__.
zS)(path));await(0,node_fs_promises__WEBPACK_IMPORTED_MODULE_0__.writeFile)(path,script).catch((0,_io_errors_js__WEBPACK_IMPORTED_MODULE_3__.zS)(path));return{outputs:{},summary:{headline:`Wrote \`${path}\``,next:[SHELLS[name].next(path)]}}}})}})};
