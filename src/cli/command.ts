import type { Action } from '../runtime/action.ts';
import type { Inputs } from '../runtime/inputs.ts';

/**
 * A command that keeps the form of a tool that we replace: it has arguments, and a flag takes its value only after
 * `=`. Its `document` output, where it has one, is printed in place of the summary.
 */
export interface ToolCommand<I extends Inputs = Inputs>
  extends Pick<Action<I, 'document'>, 'name' | 'description' | 'purpose' | 'inputs' | 'run'> {
  /** The inputs that are given by their position. */
  arguments: (keyof I & string)[];
}

export function defineCommand<I extends Inputs>(command: ToolCommand<I>): ToolCommand {
  return command as unknown as ToolCommand;
}
