import { planCleaning } from '../build/clean.ts';
import { asRoot, perform } from '../build/privileged.ts';
import { attempt, UserError } from '../io/errors.ts';
import { count } from '../io/units.ts';
import type { Result } from '../runtime/action.ts';
import { dryRun, flag, optional, text, type Values } from '../runtime/inputs.ts';
import { code } from '../runtime/summary.ts';
import { type Configured, cacheDirectory, callerOf, settingsInputs, workDirectory } from './build-settings.ts';

export const cleanInputs = {
  packages: flag('Remove the downloaded packages. This is what happens when neither this nor `workspace` is given.'),
  workspace: flag('Remove kept roots, and what interrupted builds have left. Their output stays.'),
  all: flag('Both of these.'),
  providerId: optional(text('Only those of one `os-dist-arch`.')),
  cacheDirectory,
  workDirectory,
  dryRun,
  ...settingsInputs,
};

export async function cleanCaches(
  context: Configured,
  inputs: Values<typeof cleanInputs>,
): Promise<Result<'removed' | 'changed'>> {
  const scope = {
    packages: inputs.all || inputs.packages || !inputs.workspace,
    workspace: inputs.all || inputs.workspace,
    providerId: inputs.providerId,
  };
  const removed = await planCleaning(context.settings, scope);
  // The packages are the user's, and only a root file system needs sudo.
  if (!inputs.dryRun && (await attempt(perform(context, { remove: removed }))) instanceof UserError)
    await asRoot(context, callerOf(context), { remove: removed });
  return {
    outputs: { removed, changed: removed.length > 0 },
    summary: {
      headline:
        removed.length === 0
          ? 'There is nothing to remove'
          : `${inputs.dryRun ? 'Would remove' : 'Removed'} ${count(removed.length, 'folder')}`,
      table: { columns: ['Folder'], rows: removed.map((folder) => [code(folder)]) },
    },
  };
}
