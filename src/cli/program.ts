import { Command, CommanderError, Option } from 'commander';
import { CATALOG, loadAction } from '../catalog.ts';
import type { Action } from '../runtime/action.ts';
import { execute, type Runnable } from '../runtime/execute.ts';
import type { Host } from '../runtime/host.ts';
import { type Input, kebab } from '../runtime/inputs.ts';
import { terminalHost } from '../runtime/terminal-host.ts';
import type { ToolCommand } from './command.ts';

type Run = (action: Runnable, host: Host) => Promise<void>;

const GLOBAL_OPTION = /^(--config|--log-level|--log-file)(=.*)?$|^(--verbose|-v)$/;

const GROUPS: Record<string, string> = {
  cache: 'Manage the caches of builds.',
  config: 'Manage the settings of builds.',
};

/** By the first words of their commands. */
export const TOOL_COMMANDS: [string[], () => Promise<{ default: ToolCommand[] }>][] = [
  [['inspect', 'compare'], () => import('./disk-commands.ts')],
  [['build', 'validate', 'cache', 'config'], () => import('./build-commands.ts')],
];

/** Returns a function that gives the options' values by the inputs' names. */
function addOptions(
  command: Command,
  inputs: [string, Input<unknown>][],
  letters: ToolCommand['letters'] = {},
): () => Record<string, string | undefined> {
  const options = inputs.map(([key, input]) => {
    const note = input.required ? ' (required)' : input.default === undefined ? '' : ` (default: ${input.default})`;
    return new Option(
      `${letters[key] ? `-${letters[key]}, ` : ''}--${kebab(key)} ${input.flag ? '[true|false]' : '<value>'}`,
      input.description + note,
    );
  });
  for (const option of options) command.addOption(option);
  return () =>
    Object.fromEntries(
      options.map((option) => [option.name(), command.getOptionValue(option.attributeName())?.toString()]),
    );
}

function addAction(program: Command, action: Action, run: Run): void {
  const command = program.command(action.name).description(action.description);
  const given = addOptions(command, Object.entries(action.inputs));
  command.option('--json', 'Print the outputs as one JSON object on stdout, and all else on stderr.');
  command.action(({ json }: { json?: true }) => run(action, terminalHost(given(), json ? 'outputs' : 'summary')));
}

function addToolCommand(program: Command, tool: ToolCommand, run: Run): void {
  const child = (parent: Command, word: string): Command =>
    parent.commands.find((each) => each.name() === word) ?? parent.command(word).description(GROUPS[word] ?? '');
  const command = tool.name.split(' ').reduce(child, program).description(tool.description);
  for (const key of tool.arguments)
    command.argument(tool.inputs[key]?.required ? `<${key}>` : `[${key}]`, tool.inputs[key]?.description);
  const given = addOptions(
    command,
    Object.entries(tool.inputs).filter(([key]) => !tool.arguments.includes(key)),
    tool.letters,
  );
  command.action(() => {
    const inputs = {
      ...given(),
      ...Object.fromEntries(tool.arguments.map((key, index) => [key, command.args[index]])),
    };
    return run({ ...tool, outputs: { document: '' } }, terminalHost(inputs, 'document'));
  });
}

/** Gives each bare flag its value, or it would take the argument after it for one. */
function withFlagValues(args: string[], { inputs, letters = {} }: ToolCommand): string[] {
  const flags = Object.keys(inputs).filter((key) => inputs[key]?.flag);
  return args.map((arg) => {
    const key = flags.find(
      (each) => arg === `--${kebab(each)}` || arg === `-${letters[each] ?? (each === 'verbose' && 'v')}`,
    );
    return key ? `--${kebab(key)}=true` : arg;
  });
}

/** Separates the global options that stand before the command. */
function splitGlobals(args: string[]): { globals: string[]; rest: string[] } {
  let end = 0;
  for (let found = GLOBAL_OPTION.exec(args[0] ?? ''); found; found = GLOBAL_OPTION.exec(args[end] ?? ''))
    end += found[1] && !found[2] ? 2 : 1;
  return { globals: args.slice(0, end), rest: args.slice(end) };
}

/** Returns the exit status. */
export async function main(args: string[], version: string, workerFile: URL): Promise<number> {
  let status = 0;
  const finish = (code: number): void => {
    status = code;
  };
  const run: Run = async (action, host) => finish(await execute(action, host, workerFile));
  const program = new Command('image-actions')
    .description('Take an operating system image from template to marketplace, with the same steps as on GitHub.')
    .version(version)
    .addHelpText(
      'after',
      '\n`inspect`, `compare`, `build`, `validate` and `cache` are the `image-` actions with the flags of OS Image Composer.',
    )
    // Or a command's own `--version` would be taken for ours.
    .enablePositionalOptions()
    .showHelpAfterError('Add --help to see the options.')
    .exitOverride();

  const { globals, rest } = splitGlobals(args);
  const [name = ''] = rest;
  // Only help, completion and misspellings need every definition, and with them every SDK.
  const known = [
    ...Object.keys(CATALOG),
    ...TOOL_COMMANDS.flatMap(([names]) => names),
    'sandbox',
    'version',
    '--version',
    '-V',
  ].includes(name);
  for (const each of Object.keys(CATALOG)) if (!known || each === name) addAction(program, await loadAction(each), run);
  const tools: ToolCommand[] = known ? [] : [(await import('./completion.ts')).completionCommand(program)];
  for (const [names, load] of TOOL_COMMANDS) if (!known || names.includes(name)) tools.push(...(await load()).default);
  for (const tool of tools) addToolCommand(program, tool, run);
  const called = tools.find((tool) => `${rest.join(' ')} `.startsWith(`${tool.name} `));
  const length = called?.name.split(' ').length ?? 1;
  const words = called
    ? withFlagValues([...rest.slice(0, length), ...globals, ...rest.slice(length)], called)
    : name === 'version'
      ? rest
      : [...rest, ...globals];
  program
    .command('version')
    .description('Print the version.')
    .action(() => void process.stdout.write(`image-actions ${version}\n`));
  program
    .command('sandbox')
    .description('Serve stand-ins for S3, Oracle, Mattermost and a Margo fleet manager on loopback until stopped.')
    .option('--profile <value>', 'The profile whose listings it starts with.')
    .option('--port <value>', 'The port to listen on (default: a free one).')
    .option('--deployments <value>', 'A folder whose `deployment.yaml` files are the desired state of every device.')
    .option('--json', 'Print the environment variables as one line of JSON, not as shell commands.')
    .action(async (options) => finish(await (await import('./sandbox.ts')).serveSandbox(options)));

  try {
    await program.parseAsync(words, { from: 'user' });
  } catch (error) {
    if (!(error instanceof CommanderError)) throw error;
    return error.exitCode === 0 ? 0 : 1;
  }
  return status;
}
