import { Command, CommanderError, Option } from 'commander';
import { CATALOG, loadAction } from '../catalog.ts';
import type { Action } from '../runtime/action.ts';
import { execute, type Runnable } from '../runtime/execute.ts';
import type { Host } from '../runtime/host.ts';
import { type Input, kebab } from '../runtime/inputs.ts';
import { terminalHost } from '../runtime/terminal-host.ts';
import type { ToolCommand } from './command.ts';
import { serveSandbox } from './sandbox.ts';

type Run = (action: Runnable, host: Host) => Promise<void>;

const TOOL_COMMANDS: Record<string, () => Promise<ToolCommand>> = {
  inspect: async () => (await import('./disk-commands.ts')).inspect,
  compare: async () => (await import('./disk-commands.ts')).compare,
};

/** Returns a function that gives the options' values by the inputs' names. */
function addOptions(command: Command, inputs: [string, Input<unknown>][]): () => Record<string, string | undefined> {
  const options = inputs.map(([key, input]) => {
    const note = input.required ? ' (required)' : input.default === undefined ? '' : ` (default: ${input.default})`;
    return new Option(`--${kebab(key)} ${input.flag ? '[true|false]' : '<value>'}`, input.description + note);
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
  const command = program.command(tool.name).description(tool.description);
  for (const key of tool.arguments) command.argument(`<${key}>`, tool.inputs[key]?.description);
  const given = addOptions(
    command,
    Object.entries(tool.inputs).filter(([key]) => !tool.arguments.includes(key)),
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
function withFlagValues(args: string[], { inputs }: ToolCommand): string[] {
  const flags = Object.keys(inputs).flatMap((key) => (inputs[key]?.flag ? `--${kebab(key)}` : []));
  return args.map((arg) => (flags.includes(arg) ? `${arg}=true` : arg));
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
    // Or a command's own `--version` would be taken for ours.
    .enablePositionalOptions()
    .showHelpAfterError('Add --help to see the options.')
    .exitOverride();

  // Only help and misspellings need every definition, and with them every SDK.
  const [name = ''] = args;
  const known = [...Object.keys({ ...CATALOG, ...TOOL_COMMANDS }), 'sandbox', '--version', '-V'].includes(name);
  const needed = (each: string): boolean => !known || each === name;
  let words = args;
  for (const each of Object.keys(CATALOG).filter(needed)) addAction(program, await loadAction(each), run);
  for (const [each, load] of Object.entries(TOOL_COMMANDS)) {
    if (!needed(each)) continue;
    const tool = await load();
    addToolCommand(program, tool, run);
    if (each === name) words = withFlagValues(args, tool);
  }
  program
    .command('sandbox')
    .description('Serve stand-ins for S3, Oracle and Mattermost on loopback until stopped.')
    .option('--profile <value>', 'The profile whose listings it starts with.')
    .option('--port <value>', 'The port to listen on (default: a free one).')
    .option('--json', 'Print the environment variables as one line of JSON, not as shell commands.')
    .action(async (options) => finish(await serveSandbox(options)));

  try {
    await program.parseAsync(words, { from: 'user' });
  } catch (error) {
    if (!(error instanceof CommanderError)) throw error;
    return error.exitCode === 0 ? 0 : 1;
  }
  return status;
}
