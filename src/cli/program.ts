import { Command, CommanderError, Option } from 'commander';
import { CATALOG, loadAction, loadAllActions } from '../catalog.ts';
import type { Action } from '../runtime/action.ts';
import { execute } from '../runtime/execute.ts';
import type { Host } from '../runtime/host.ts';
import { kebab } from '../runtime/inputs.ts';
import { terminalHost } from '../runtime/terminal-host.ts';
import { serveSandbox } from './sandbox.ts';

function addCommand(program: Command, action: Action, run: (action: Action, host: Host) => Promise<void>): void {
  const command = program.command(action.name).description(action.description);
  const options = Object.entries(action.inputs).map(([key, input]) => {
    const note = input.required ? ' (required)' : input.default === undefined ? '' : ` (default: ${input.default})`;
    return new Option(`--${kebab(key)} ${input.flag ? '[true|false]' : '<value>'}`, input.description + note);
  });
  for (const option of options) command.addOption(option);
  command.option('--json', 'Print the outputs as one JSON object on stdout, and all else on stderr.');
  command.action(async (given: Record<string, string | true | undefined>) => {
    const inputs = Object.fromEntries(
      options.map((option) => [option.name(), given[option.attributeName()]?.toString()]),
    );
    await run(action, terminalHost(inputs, given.json === true));
  });
}

/** Returns the exit status. */
export async function main(args: string[], version: string, workerFile: URL): Promise<number> {
  let status = 0;
  const finish = (code: number): void => {
    status = code;
  };
  const run = async (action: Action, host: Host): Promise<void> => finish(await execute(action, host, workerFile));
  const program = new Command('image-actions')
    .description('Take an operating system image from template to marketplace. Every command is also a GitHub Action.')
    .version(version)
    // Or a command's own `--version` would be taken for ours.
    .enablePositionalOptions()
    .showHelpAfterError('Add --help to see the options.')
    .exitOverride();

  // Only help and misspellings need every definition, and with them every SDK.
  const [name = ''] = args;
  if (Object.hasOwn(CATALOG, name)) addCommand(program, await loadAction(name), run);
  else if (!['sandbox', '--version', '-V'].includes(name)) {
    for (const action of await loadAllActions()) addCommand(program, action, run);
  }
  program
    .command('sandbox')
    .description('Serve stand-ins for S3, Oracle and Mattermost on loopback until stopped.')
    .option('--profile <value>', 'The profile whose listings it starts with.')
    .option('--port <value>', 'The port to listen on (default: a free one).')
    .option('--json', 'Print the environment variables as one line of JSON, not as shell commands.')
    .action(async (options) => finish(await serveSandbox(options)));

  try {
    await program.parseAsync(args, { from: 'user' });
  } catch (error) {
    if (!(error instanceof CommanderError)) throw error;
    return error.exitCode === 0 ? 0 : 1;
  }
  return status;
}
