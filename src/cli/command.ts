import type { Action } from '../runtime/action.ts';
import { flag, type Inputs } from '../runtime/inputs.ts';
import { settingsInputs } from '../steps/build-settings.ts';

/** Every such command takes these, before or after its name. */
export const GLOBAL_INPUTS = { ...settingsInputs, verbose: flag('The same as `--log-level debug`.') };

/**
 * A command that keeps the form of a tool that we replace: it has arguments, and a flag takes its value only after
 * `=`. Its `document` output, where it has one, is printed in place of the summary.
 */
export interface ToolCommand<I extends Inputs = Inputs>
  extends Pick<Action<I, 'document'>, 'name' | 'description' | 'purpose' | 'inputs' | 'run'> {
  /** The inputs that are given by their position. */
  arguments: (keyof I & string)[];
  /** The short forms of options. */
  letters?: Partial<Record<keyof I, string>>;
}

export function defineCommand<I extends Inputs>(command: ToolCommand<I>): ToolCommand {
  return command as unknown as ToolCommand;
}
